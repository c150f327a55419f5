import { SizeMeter, VALUE_SIZE } from '../../source/limits';
import type { Place, Source } from '../../source/located';
import { type Problems, quote } from '../../source/problems';

export interface IniOptions {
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
  /** Of its first header. */
  readonly at: Place;
  readonly values: Map<string, IniValue>;
}

const DEFAULTS = 'DEFAULT';

/** INI files as Python's RawConfigParser reads them: a repeated section adds to the first, and a repeated key wins. */
export class Ini {
  private readonly byName = new Map<string, IniSection>();
  private readonly size: SizeMeter;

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
    return this.byName.get(DEFAULTS)?.values ?? new Map();
  }

  section(name: string): IniSection | undefined {
    return this.byName.get(name);
  }

  /** Adds a file to those read so far. */
  read(text: string, source: Source): void {
    let section: IniSection | undefined;
    let open: { readonly value: { text: string }; readonly indent: number; blanks: number } | undefined;

    for (const [index, line] of text.split('\n').entries()) {
      const code = this.withoutComment(line).trim();
      if (open && !line.trim()) open.blanks++;
      if (!code) continue;
      const at = { source, line: index + 1 };
      const indent = line.search(/\S/);
      this.size.add(VALUE_SIZE + code.length, at);
      if (open && indent > open.indent) {
        open.value.text += '\n'.repeat(open.blanks + 1) + code;
        open.blanks = 0;
        continue;
      }
      open = undefined;
      const close = code.startsWith('[') ? code.lastIndexOf(']') : -1;
      const separator = code.search(/[=:]/);
      if (close > 1) section = this.sectionNamed(code.slice(1, close), at);
      else if (this.options.passesOver?.(code, section?.name)) continue;
      else if (!section) this.problems.abort(at, `${quote(code)} is in no section, put a [section] line above it`);
      else if (separator < 1) this.problems.error(at, `cannot read ${shown(code)}, ${cureFor(code)}`);
      else {
        const key = code.slice(0, separator).trimEnd();
        open = { value: { text: code.slice(separator + 1).trimStart() }, indent, blanks: 0 };
        section.values.set(this.options.lowerCaseKeys ? key.toLowerCase() : key, Object.assign(open.value, { at }));
      }
    }
  }

  private sectionNamed(name: string, at: Place): IniSection {
    const section = this.byName.get(name) ?? { name, at, values: new Map<string, IniValue>() };
    this.byName.set(name, section);
    return section;
  }

  /** Python tries the first of each mark, then the second of each, so the comment is not always the leftmost. */
  private withoutComment(line: string): string {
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

function shown(code: string): string {
  return /^password\b/i.test(code) ? 'this password' : quote(code);
}

function cureFor(code: string): string {
  return code.startsWith('[') ? 'write a header as [name]' : 'write key = value, or indent it to continue a value';
}
