import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf, messageOf } from '../../model/errors';
import type { Circumstances } from '../../model/config';
import { decode } from './decode';
import { glob, isGlob } from './glob';
import { MAX_LEVELS, MAX_SIZE, SizeMeter } from './limits';
import type { Place } from './located';
import { Problems, quote } from './problems';

/** The least that a file counts for, so that tiny files which include each other many times soon meet the limit. */
const FILE_SIZE = 256;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file, check the path',
  ENOTDIR: 'there is no such file, check the path',
  ENAMETOOLONG: 'the name is too long, check the path',
  EACCES: 'permission is denied, let this user read it',
};

/** One load's access to files and the environment, within the limits. Dialects reach both only through it. */
export class Reading {
  readonly problems = new Problems();
  readonly usedEnv = new Map<string, string>();
  /** Set once the config's meaning has come to depend on it. */
  usedLaunch?: Circumstances;
  private readonly size = new SizeMeter(this.problems);
  private readonly openFiles: string[] = [];

  constructor(
    readonly env: NodeJS.ProcessEnv,
    private readonly circumstances: Circumstances = { cwd: '/' },
  ) {}

  launch(): Circumstances {
    return (this.usedLaunch = this.circumstances);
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
    const { realPath, bytes } = this.read(file, at);
    this.size.add(Math.max(FILE_SIZE, bytes?.length ?? Infinity), at);
    if (this.openFiles.includes(realPath)) {
      this.problems.abort(
        at,
        `${file} includes itself and would pass the limit of ${MAX_LEVELS} levels of includes, break the loop`,
      );
    }
    if (this.openFiles.length > MAX_LEVELS) {
      this.problems.abort(at, `this is past the limit of ${MAX_LEVELS} levels of includes, make them flatter`);
    }
    const text = this.textOf(file, bytes ?? Buffer.alloc(0));
    this.openFiles.push(realPath);
    try {
      return use(text);
    } finally {
      this.openFiles.pop();
    }
  }

  /** The files that an include names, from the first of `directories` that has any. */
  filesMatching(pattern: string, directories: readonly [string, ...string[]], at: Place): string[] {
    try {
      if (!isGlob(pattern)) {
        const files = directories.map((directory) => resolve(directory, pattern));
        return [files.find((file) => statSync(file, { throwIfNoEntry: false })) ?? resolve(directories[0], pattern)];
      }
      for (const directory of new Set(directories)) {
        const files = glob(pattern, directory);
        if (files.length > 0) return files;
      }
    } catch (error) {
      this.problems.abort(at, `cannot include ${quote(pattern)}: ${reasonFor(error)}`);
    }
    this.size.add(FILE_SIZE, at);
    this.problems.warn(at, `no file matches ${quote(pattern)}, so nothing is included`);
    return [];
  }

  /** A file that is too large comes back with no bytes. */
  private read(file: string, at: Place): { realPath: string; bytes?: Buffer } {
    try {
      const stats = statSync(file);
      // A pipe or a device may never end, and could not be read again at a reload.
      if (!stats.isFile()) throw new Error('it is not a regular file, name one that is');
      return { realPath: realpathSync.native(file), bytes: stats.size > MAX_SIZE ? undefined : readFileSync(file) };
    } catch (error) {
      return this.problems.abort(at, `cannot read ${at.line || at.keyPath ? file : 'it'}: ${reasonFor(error)}`);
    }
  }

  private textOf(file: string, bytes: Buffer): string {
    const source = { file, directory: dirname(file) };
    const text = decode(bytes, (line) =>
      this.problems.warn({ source, line }, 'this is read as Latin-1 but does not look like it, save the file as UTF-8'),
    );
    if (!text.includes('\0')) return text;
    const line = text.slice(0, text.indexOf('\0')).split('\n').length;
    return this.problems.abort({ source, line }, 'a NUL character is not text, save the file as UTF-8');
  }
}

function reasonFor(error: unknown): string {
  return REASONS[codeOf(error) ?? ''] ?? messageOf(error);
}
