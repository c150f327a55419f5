import { distance } from 'fastest-levenshtein';
import { UsageError } from '../../util/errors';
import type { Located, Mapping, Place, Scalar } from './ast';

/** A config cannot be used. The message has a line for each mistake. */
export class ConfigError extends UsageError {
  override readonly name = 'ConfigError';
  override readonly code = 'bad_config';
  /** How many mistakes the message lists. */
  readonly count: number;
  /** Whether the load stopped at a limit on size, nesting or services, so that later mistakes were not looked for. */
  readonly overLimit: boolean;
  /** Where the mistakes are, for a caller that may not quote the config. */
  readonly places: readonly Place[];

  constructor(message: string, options?: { readonly overLimit?: boolean; readonly places?: readonly Place[] }) {
    super(message);
    this.count = message.split('\n').length;
    this.overLimit = options?.overLimit ?? false;
    this.places = options?.places ?? [];
  }
}

/** With this many errors the file is hardly a config at all. */
const MAX_ERRORS = 1000;
const MAX_QUOTED_CHARS = 80;
const MAX_GUESSES = 20;

/** Gathers the mistakes of one load, so that they are all reported at once. */
export class Problems {
  private readonly errors = new Map<string, Place>();
  readonly warnings = new Set<string>();
  private readonly faulty = new Set<Place>();
  private readonly suspects = new Map<string, Place>();
  private guesses = 0;
  /** The include patterns that matched no file. */
  readonly unmatchedIncludes = new Set<string>();

  warn(at: Place, message: string): void {
    this.warnings.add(describe(at, message));
  }

  warnOfUnmatchedInclude(at: Place, pattern: string): void {
    this.unmatchedIncludes.add(pattern);
    this.warn(at, `no file matches ${quote(pattern)}, so nothing is included`);
  }

  /** A warning that may be the cause of errors, and so is listed among them if there are any. */
  suspect(at: Place, message: string): void {
    this.warn(at, message);
    if (this.suspects.size < MAX_ERRORS) this.suspects.set(describe(at, message), at);
  }

  /** Suggests one of the user's own names. Only the first mistakes get a suggestion, since each compares every name. */
  guess(word: string, names: Iterable<string>): string | undefined {
    return this.guesses++ < MAX_GUESSES ? nearest(word, names) : undefined;
  }

  /** Returns undefined, which is also what a check returns for a value that it refuses. */
  error(at: Place, message: string): undefined {
    this.errors.set(describe(at, message), at);
    this.faulty.add(at);
    if (this.errors.size >= MAX_ERRORS) this.abort({ source: at.source }, `stopped after ${MAX_ERRORS} errors`);
  }

  /** Lets a later step keep quiet about a value that is already known to be wrong. */
  hasErrorAt(at: Place): boolean {
    return this.faulty.has(at);
  }

  /** Ends the load at once, for a mistake that leaves the rest unreadable. */
  abort(at: Place, message: string, options?: { overLimit: boolean }): never {
    throw errorListing([...this.sortedErrors(), [describe(at, message), at]], options?.overLimit);
  }

  throwIfAny(): void {
    if (this.errors.size > 0) throw errorListing(this.sortedErrors());
  }

  private sortedErrors(): [string, Place][] {
    return [...this.suspects, ...this.errors].sort(
      ([, a], [, b]) => (a.source.file ?? '').localeCompare(b.source.file ?? '') || (a.line ?? 0) - (b.line ?? 0),
    );
  }
}

function errorListing(errors: readonly [string, Place][], overLimit?: boolean): ConfigError {
  return new ConfigError(errors.map(([line]) => line).join('\n'), { overLimit, places: errors.map(([, at]) => at) });
}

export function addField(section: Mapping, key: string, value: Located, problems: Problems): void {
  const first = section.fields.get(key);
  if (first) problems.error(value.at, `${quote(key)} is already given at ${where(first.at)}, keep one of the two`);
  else section.fields.set(key, value);
}

export function refuseNul({ value, at }: Scalar, problems: Problems): void {
  if (String(value).includes('\0')) problems.error(at, 'a NUL character cannot be passed on, remove it');
}

/** A file holds no raw NUL, but JSON and YAML can spell one with an escape. */
export function refuseNuls(node: Located, problems: Problems): void {
  if (node.kind === 'scalar') refuseNul(node, problems);
  else for (const inner of node.kind === 'list' ? node.items : node.fields.values()) refuseNuls(inner, problems);
}

export function where({ source, line, column, keyPath }: Place): string {
  const position = source.showsColumns && column ? `${line}:${column}` : line;
  return [line ? `${source.file}:${position}` : source.file, keyPath].filter(Boolean).join(': ') || 'config';
}

/** Formats a problem as one line. Invisible characters are escaped, so it is safe on a terminal and odd spaces show. */
export function describe(at: Place, message: string): string {
  return `${where(at)}: ${message}`.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\u00a0]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

export function quote(text: string): string {
  return `"${text.length > MAX_QUOTED_CHARS ? `${text.slice(0, MAX_QUOTED_CHARS)}…` : text}"`;
}

/** `a, b or c` */
export function oneOf(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}

/** The known word that a misspelt one was probably meant to be. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  if (word.length > MAX_QUOTED_CHARS) return undefined;
  let best: string | undefined;
  let least = Math.min(word.length, Math.max(2, word.length / 3) + 1);
  for (const candidate of known) {
    const edits = Math.abs(candidate.length - word.length) < least ? distance(word, candidate) : Infinity;
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}
