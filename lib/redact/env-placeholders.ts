import { digestOf } from '../util/digest';
import { escapeRegExp } from '../util/text';

/** Anything shorter turns up everywhere by chance, and keeps no secret. */
const SHORTEST = 4;
// No argument or path can hold a NUL, so no user's text is taken for a blank.
const BLANK = /\0(\d+)\0/g;

/** Keeps the values of environment variables out of what we store, and puts them back while they are unchanged. */
export class EnvPlaceholders {
  readonly names: readonly string[];
  readonly digest: string;
  private readonly pieces: readonly string[];
  private readonly finder?: RegExp;

  /** `whole`: the words of a value are not looked for by themselves. */
  constructor(variables: Readonly<Record<string, string | undefined>>, whole = false) {
    this.names = Object.keys(variables).sort();
    const values = this.names.map((name) => variables[name] ?? '');
    this.digest = digestOf(JSON.stringify(values), 8);
    const pieces = whole ? values : values.flatMap(piecesOf);
    this.pieces = [...new Set(pieces)].filter((piece) => piece.length >= SHORTEST).sort((a, b) => b.length - a.length);
    const escaped = this.pieces.map(escapeRegExp);
    this.finder = escaped.length > 0 ? new RegExp(escaped.join('|'), 'g') : undefined;
  }

  blank<Data>(data: Data): Data {
    const { finder } = this;
    return finder
      ? mapText(data, (text) => text.replace(finder, (piece) => `\0${this.pieces.indexOf(piece)}\0`))
      : data;
  }

  fill<Data>(data: Data): Data {
    return mapText(data, (text) => text.replace(BLANK, (_, index: string) => this.pieces[Number(index)] ?? ''));
  }

  /** For a message, which nobody needs back. */
  hide(text: string, isSpared: (piece: string) => boolean = () => false): string {
    return this.finder ? text.replace(this.finder, (piece) => (isSpared(piece) ? piece : '***')) : text;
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
