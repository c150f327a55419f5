import { digestOf } from '../util/digest';
import { escapeRegExp } from '../util/text';

/** A shorter value turns up everywhere by chance, and is no secret. */
const MIN_SECRET_CHARS = 4;
// No argument or path can hold a NUL, so a user's text is never mistaken for a placeholder.
const PLACEHOLDER = /\0(\d+)\0/g;

/** Keeps the values of environment variables out of what we store, and puts them back while they are unchanged. */
export class EnvPlaceholders {
  readonly names: readonly string[];
  readonly digest: string;
  private readonly pieces: readonly string[];
  private readonly pattern?: RegExp;

  /** With `whole`, only complete values are looked for, and not their separate words. */
  constructor(variables: Readonly<Record<string, string | undefined>>, whole = false) {
    this.names = Object.keys(variables).sort();
    const values = this.names.map((name) => variables[name] ?? '');
    this.digest = digestOf(JSON.stringify(values), 8);
    const pieces = whole ? values : values.flatMap(piecesOf);
    this.pieces = [...new Set(pieces)]
      .filter((piece) => piece.length >= MIN_SECRET_CHARS)
      .sort((a, b) => b.length - a.length);
    const escaped = this.pieces.map(escapeRegExp);
    this.pattern = escaped.length > 0 ? new RegExp(escaped.join('|'), 'g') : undefined;
  }

  conceal<Data>(data: Data): Data {
    const { pattern } = this;
    return pattern
      ? mapText(data, (text) => text.replace(pattern, (piece) => `\0${this.pieces.indexOf(piece)}\0`))
      : data;
  }

  restore<Data>(data: Data): Data {
    return mapText(data, (text) => text.replace(PLACEHOLDER, (_, index: string) => this.pieces[Number(index)] ?? ''));
  }

  /** Unlike `conceal`, this cannot be undone. It is for messages. */
  redact(text: string, isSpared: (piece: string) => boolean = () => false): string {
    return this.pattern ? text.replace(this.pattern, (piece) => (isSpared(piece) ? piece : '***')) : text;
  }
}

/** A value may have been split into words or escaped since, but each run of letters and digits is still whole. */
export function piecesOf(value: string): string[] {
  return [value, ...value.split(/[^\p{L}\p{N}]+/u)];
}

export function hasPlaceholders(data: unknown): boolean {
  return JSON.stringify(data).includes('\\u0000');
}

function mapText<Data>(data: Data, change: (text: string) => string): Data {
  return JSON.parse(
    JSON.stringify(data, (_, value: unknown) => (typeof value === 'string' ? change(value) : value)),
  ) as Data;
}
