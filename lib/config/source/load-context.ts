import { readFileSync, realpathSync, type Stats, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { ChoiceName, Choices, ConfigText, FileContent, LaunchContext } from '../../model/config';
import { attempt } from '../../util/attempt';
import { decodeText } from '../../util/decode-text';
import { codeOf, messageOf } from '../../util/errors';
import { resolvePath } from '../../util/links';
import { memoize } from '../../util/memoize';
import { lineAt } from '../../util/text';
import { readTextFile } from '../../util/text-file';
import type { Place } from './ast';
import { glob, isFile, isGlob } from './files';
import { limitIncludes, limitSize, MAX_LEVELS, SizeMeter } from './limits';
import { Problems, quote } from './problems';

/** A file counts for at least this much, so that tiny files which include each other many times soon meet the limit. */
const MIN_FILE_BYTES = 256;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file, check the path',
  ENOTDIR: 'there is no such file, check the path',
  ENAMETOOLONG: 'the name is too long, check the path',
  EACCES: 'permission is denied, let this user read it',
};

/** However often a config is built or includes it, a file is read once, and a glob is matched once. */
export class FileCache {
  readonly contents: Map<string, FileContent>;
  readonly matches: Map<string, readonly string[]>;
  /** Unlike the rest, these are no part of the config's text, and so are never stored. */
  readonly peeked = new Map<string, { readonly text?: string }>();

  /** With `kept`, the files are as they were when that was read. */
  constructor(kept?: ConfigText) {
    this.contents = new Map(kept?.files);
    this.matches = new Map(kept?.matches);
  }
}

/** One load's access to files and the environment, within the limits. Dialects reach both only through it. */
export class LoadContext {
  readonly problems = new Problems();
  readonly usedEnv = new Map<string, string>();
  /** The variables that a JS or TS config has read for itself. */
  readonly envReadByCode = new Set<string>();
  /** The variables that it has set in its own environment, as dotenv does. */
  envSetByCode: Readonly<Record<string, string>> = {};
  /** It is set by `launch()`, and so shows that the config's meaning depends on how we were launched. */
  usedLaunch?: LaunchContext;
  /** The choices that the config has asked for, whether or not they were made. */
  readonly offeredChoices = new Set<ChoiceName>();
  private readonly size = new SizeMeter(this.problems);
  private readonly openFiles: string[] = [];

  constructor(
    readonly env: NodeJS.ProcessEnv,
    private readonly launchContext: LaunchContext = { cwd: '/' },
    private readonly cache = new FileCache(),
    private readonly choices: Choices = {},
  ) {}

  /** The value of an option such as `--formation`. The command line refuses one that the config never asks for. */
  choice(name: ChoiceName): string | undefined {
    this.offeredChoices.add(name);
    return this.choices[name] || undefined;
  }

  launch(): LaunchContext {
    return (this.usedLaunch = this.launchContext);
  }

  envValue(name: string, at: Place): string {
    const value = Object.hasOwn(this.env, name) ? this.env[name] : undefined;
    if (value === undefined)
      this.problems.error(at, `the environment variable ${quote(name)} is not set, set it first`);
    else this.usedEnv.set(name, value);
    return value ?? '';
  }

  /** Hands a file's text to `use`. While that runs, to open the same file again is an include loop. */
  open<Result>(file: string, at: Place, use: (text: string) => Result): Result {
    const { realPath, size, text } = memoize(this.cache.contents, file, () => this.read(file, at));
    this.size.add(Math.max(MIN_FILE_BYTES, size), at);
    if (this.openFiles.includes(realPath)) {
      const loop = `${file} includes itself and would pass the limit of ${MAX_LEVELS} levels of includes`;
      this.problems.abort(at, `${loop}, break the loop`, { overLimit: true });
    }
    limitIncludes(this.openFiles.length, at, this.problems);
    this.openFiles.push(realPath);
    try {
      return use(text);
    } finally {
      this.openFiles.pop();
    }
  }

  /** Whether a file that may be left out is there. */
  hasFile(file: string): boolean {
    return memoize(this.cache.matches, file, () => [file].filter(isFile)).length > 0;
  }

  /** The text of a file that may hold secrets, or undefined if it cannot be read. */
  peek(file: string): string | undefined {
    return memoize(this.cache.peeked, file, () => ({ text: attempt(() => readTextFile(file)) })).text;
  }

  /** The files that an include names, from the first of `directories` that has any. */
  filesMatching(pattern: string, directories: readonly [string, ...string[]], at: Place): readonly string[] {
    try {
      const files = memoize(this.cache.matches, [pattern, ...directories].join('\0'), () =>
        match(pattern, directories),
      );
      if (files.length > 0) return files;
    } catch (error) {
      this.problems.abort(at, `cannot include ${quote(pattern)}: ${reasonFor(error)}`);
    }
    this.size.add(MIN_FILE_BYTES, at);
    this.problems.warnOfUnmatchedInclude(at, pattern);
    return [];
  }

  private read(file: string, at: Place): FileContent {
    const orAbort = <Result>(step: () => Result): Result => {
      try {
        return step();
      } catch (error) {
        return this.problems.abort(at, `cannot read ${at.line || at.keyPath ? file : 'it'}: ${reasonFor(error)}`);
      }
    };
    const stats = orAbort(() => regularFile(file));
    limitSize(this.size.total + stats.size, at, this.problems);
    const bytes = orAbort(() => readFileSync(file));
    return { realPath: orAbort(() => realpathSync.native(file)), size: bytes.length, text: this.textOf(file, bytes) };
  }

  private textOf(file: string, bytes: Buffer): string {
    const source = { file, directory: dirname(file) };
    const doubt = 'this is read as Latin-1 but does not look like it, save the file as UTF-8';
    const text = decodeText(bytes, (line) => this.problems.suspect({ source, line }, doubt));
    if (!text.includes('\0')) return text;
    const line = lineAt(text, text.indexOf('\0'));
    return this.problems.abort({ source, line }, 'a NUL character is not text, save the file as UTF-8');
  }
}

/** A pipe or a device may never end, and could not be read again at a reload. */
function regularFile(file: string): Stats {
  const stats = statSync(file);
  if (!stats.isFile()) throw new Error('it is not a regular file, name one that is');
  return stats;
}

function match(pattern: string, directories: readonly [string, ...string[]]): string[] {
  if (!isGlob(pattern)) {
    const files = directories.map((directory) => resolvePath(directory, pattern));
    return [files.find((file) => statSync(file, { throwIfNoEntry: false })) ?? resolvePath(directories[0], pattern)];
  }
  for (const directory of new Set(directories)) {
    const files = glob(pattern, directory);
    if (files.length > 0) return files;
  }
  return [];
}

function reasonFor(error: unknown): string {
  return REASONS[codeOf(error) ?? ''] ?? messageOf(error);
}
