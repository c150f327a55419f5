import { CENSUS_FROM } from '../../source/size-guard';
import { limitServices, limitSize, SizeMeter, VALUE_SIZE } from '../../source/limits';
import { forEachLine } from '../../source/text';
import type { Place, Source } from '../../source/ast';
import { type Problems, quote } from '../../source/problems';
import { memoize } from '../../../util/memoize';

interface IniOptions {
  /** The characters that start a comment after white space. At the start of a line `;` and `#` always do. */
  readonly inlineComments: string;
  readonly lowerCaseKeys: boolean;
  /** Whether a line that is no header, and continues no value, is to be left unread. */
  readonly passesOver?: (line: string, section: string | undefined) => boolean;
}

export interface IniValue {
  /** The lines of a continued value are joined by `\n`, each trimmed. */
  readonly text: string;
  readonly at: Place;
}

export interface IniSection {
  readonly name: string;
  /** The name before its colon, and after. */
  readonly kind: string;
  readonly label: string;
  /** Of its first header. */
  readonly at: Place;
  readonly values: Map<string, IniValue>;
}

const DEFAULTS = 'DEFAULT';
const NO_VALUES: ReadonlyMap<string, IniValue> = new Map();

/** INI files as Python's RawConfigParser reads them: a repeated section adds to the first, and a repeated key wins. */
export class Ini {
  private readonly byName = new Map<string, IniSection>();
  private readonly size: SizeMeter;
  private programs = 0;

  constructor(
    private readonly options: IniOptions,
    private readonly problems: Problems,
  ) {
    this.size = new SizeMeter(problems);
  }

  /** In the order in which they first came, each with its own values alone. */
  get sections(): IniSection[] {
    return [...this.byName.values()].filter(({ name }) => name !== DEFAULTS);
  }

  /** The values of `[DEFAULT]`, which stand in for those that a section lacks. */
  get defaults(): ReadonlyMap<string, IniValue> {
    return this.byName.get(DEFAULTS)?.values ?? NO_VALUES;
  }

  section(name: string): IniSection | undefined {
    return this.byName.get(name);
  }

  /** Adds a file to those read so far. */
  read(text: string, source: Source): void {
    if (text.length >= CENSUS_FROM.characters) this.takeCensus(text, source);
    let section: IniSection | undefined;
    let open: { readonly value: { text: string }; readonly indent: number; blanks: number } | undefined;

    forEachLine(text, (line, number) => {
      const code = this.withoutComment(line).trim();
      if (open && !line.trim()) open.blanks++;
      if (!code) return;
      const at = { source, line: number };
      const indent = line.search(/\S/);
      this.size.add(VALUE_SIZE + code.length, at);
      if (open && indent > open.indent) {
        open.value.text += '\n'.repeat(open.blanks + 1) + code;
        open.blanks = 0;
        return;
      }
      open = undefined;
      const close = code.startsWith('[') ? code.lastIndexOf(']') : -1;
      const separator = code.search(/[=:]/);
      if (close > 1) section = this.sectionNamed(code.slice(1, close), at);
      else if (this.options.passesOver?.(code, section?.name)) return;
      else if (!section) this.problems.abort(at, `${quote(code)} is in no section, put a [section] line above it`);
      else if (separator < 1) this.problems.error(at, `cannot read ${shown(code)}, ${cureFor(code)}`);
      else {
        const key = code.slice(0, separator).trimEnd();
        const value = { text: code.slice(separator + 1).trimStart(), at };
        open = { value, indent, blanks: 0 };
        section.values.set(this.options.lowerCaseKeys ? key.toLowerCase() : key, value);
      }
    });
  }

  /** Meets the limit on size before the file's sections are built. */
  private takeCensus(text: string, source: Source): void {
    let size = this.size.total;
    forEachLine(text, (line, number) => {
      const { length } = this.withoutComment(line).trim();
      if (length > 0) limitSize((size += VALUE_SIZE + length), { source, line: number }, this.problems);
    });
  }

  private sectionNamed(name: string, at: Place): IniSection {
    return memoize(this.byName, name, () => {
      if (name.includes('program:')) limitServices(++this.programs, at, this.problems);
      return emptySection(name, at);
    });
  }

  /** Python tries the first of each mark, then the second of each, so the comment is not always the leftmost. */
  private withoutComment(line: string): string {
    if (!/[;#]/.test(line)) return line;
    if (/^[;#]/.test(line.trimStart())) return '';
    let marks = [...this.options.inlineComments].map((mark) => line.indexOf(mark));
    while ((marks = marks.filter((index) => index > 0)).length > 0) {
      const comments = marks.filter((index) => /\s/.test(line.charAt(index - 1)));
      if (comments.length > 0) return line.slice(0, Math.min(...comments));
      marks = marks.map((index) => line.indexOf(line.charAt(index), index + 1));
    }
    return line;
  }
}

export function emptySection(name: string, at: Place): IniSection {
  const [kind = '', ...label] = name.split(':');
  return { name, kind, label: label.join(':').trim(), at, values: new Map() };
}

function shown(code: string): string {
  return /^password\b/i.test(code) ? 'this password' : quote(code);
}

function cureFor(code: string): string {
  return code.startsWith('[') ? 'write a header as [name]' : 'write key = value, or indent it to continue a value';
}
