import { execFileSync } from 'node:child_process';
import { accessSync, constants, readdirSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import type { Arena } from '../arena';
import type { Who } from '../rows';

export const PROJECT = resolve(__dirname, '../../..');
/** Enough backups that none is ever dropped. */
export const ROTATION = { bytes: 10 * 2 ** 20, backups: 30 };

export interface Child {
  name: string;
  program: string;
  /** The folder for a log that rotates. Without it, output goes wherever the contender puts it by default. */
  logs?: string;
}

export interface Contender {
  name: Who;
  /** Throws when the contender is missing. */
  version(): string;
  /** Writes the config, and returns the command that launches it. */
  prepare(arena: Arena, children: Child[]): string[];
  /** Where that command runs, if not in the arena. */
  directory?: string;
  /** That command leaves a daemon behind, and ends. */
  detaches?: boolean;
  /** A signal for the daemon, or a command. */
  stop: NodeJS.Signals | string[];
  status?: { command(arena: Arena, children: Child[]): string[]; running: RegExp };
  /** The names of the log's files in a child's folder, oldest first. */
  logFiles(folder: string): string[];
}

/** For `out.log`, `out.log.1`, `out.log.2` and so on. */
export function numberedLogs(folder: string) {
  const age = (name: string) => Number(name.split('.')[2] ?? 0);
  return readdirSync(folder)
    .filter((name) => /^out\.log(\.\d+)?$/.test(name))
    .sort((one, other) => age(other) - age(one));
}

export const printedBy = (program: string, ...args: string[]) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', timeout: 120_000 }).trim();

export function requireProgram(name: string, debianPackage: string) {
  const isIn = (folder: string) => {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  };
  if (!process.env.PATH?.split(delimiter).some(isIn)) throw new Error(`no ${name} on PATH; install ${debianPackage}`);
}
