import { memoize } from '../../../util/memoize';
import type { ConfigSource, Place } from '../../source/ast';
import { limitServices, limitSize, PRESCAN_FROM, SizeMeter, VALUE_BYTES } from '../../source/limits';
import { type Problems, quote } from '../../source/problems';
import { forEachLine } from '../../source/text';

interface IniOptions {
  /** The characters that start a comment after white space. At the start of a line `;` and `#` always do. */
  readonly inlineComments: string;
  readonly lowerCaseKeys: boolean;
  /** Whether a line that is no header, and continues no value, is to be left unread. */
  readonly skipsLine?: (line: string, section: string | undefined) => boolean;
}

export interface IniValue {
  /** The lines of a continued value are joined by `\n`, each trimmed. */
  readonly text: string;
  readonly at: Place;
}

export interface IniSection {
  readonly name: string;
  /** For `[program:web]` the kind is `program` and the label is `web`. */
  readonly kind: string;
  readonly label: string;
  /** The place of its first header. */
  readonly at: Place;
  readonly values: Map<string, IniValue>;
}

const DEFAULTS = 'DEFAULT';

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

  /** The sections in order of first appearance, without the values of `[DEFAULT]`. */
  get sections(): IniSection[] {
    return [...this.byName.values()].filter(({ name }) => name !== DEFAULTS);
  }

  /** The values of `[DEFAULT]`, which stand in for those that a section lacks. */
  get defaults(): ReadonlyMap<string, IniValue> {
    return this.byName.get(DEFAULTS)?.values ?? new Map<string, IniValue>();
  }

  section(name: string): IniSection | undefined {
    return this.byName.get(name);
  }

  read(text: string, source: ConfigSource): void {
    if (text.length >= PRESCAN_FROM.characters) this.prescan(text, source);
    let section: IniSection | undefined;
    let open: { readonly value: { text: string }; readonly indent: number; blankLines: number } | undefined;

    forEachLine(text, (line, number) => {
      const code = this.withoutComment(line).trim();
      if (open && !line.trim()) open.blankLines++;
      if (!code) return;
      const at = { source, line: number };
      const indent = line.search(/\S/);
      this.size.add(VALUE_BYTES + code.length, at);
      if (open && indent > open.indent) {
        open.value.text += '\n'.repeat(open.blankLines + 1) + code;
        open.blankLines = 0;
        return;
      }
      open = undefined;
      const close = code.startsWith('[') ? code.lastIndexOf(']') : -1;
      const separator = code.search(/[=:]/);
      if (close > 1) section = this.sectionNamed(code.slice(1, close), at);
      else if (this.options.skipsLine?.(code, section?.name)) return;
      else if (!section) this.problems.abort(at, `${quote(code)} is in no section, put a [section] line above it`);
      else if (separator < 1) this.problems.error(at, `cannot read ${shown(code)}, ${cureFor(code)}`);
      else {
        const key = code.slice(0, separator).trimEnd();
        const value = { text: code.slice(separator + 1).trimStart(), at };
        open = { value, indent, blankLines: 0 };
        section.values.set(this.options.lowerCaseKeys ? key.toLowerCase() : key, value);
      }
    });
  }

  /** Enforces the size limit before the file's sections are built. */
  private prescan(text: string, source: ConfigSource): void {
    let size = this.size.total;
    forEachLine(text, (line, number) => {
      const { length } = this.withoutComment(line).trim();
      if (length > 0) limitSize((size += VALUE_BYTES + length), { source, line: number }, this.problems);
    });
  }

  private sectionNamed(name: string, at: Place): IniSection {
    return memoize(this.byName, name, () => {
      if (name.includes('program:')) limitServices(++this.programs, at, this.problems);
      return emptySection(name, at);
    });
  }

  /** Python tries the first of each comment mark, then the second of each, so the leftmost does not always win. */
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
