// What the supervisor and the module that it preloads into a Node program have in common. Each may be of another
// release than the other, so this only gains fields.
import { existsSync, closeSync, openSync } from 'node:fs';
import { join } from 'node:path';

export const SETTINGS_VARIABLE = 'SIMPLEVISOR_NODE';

export interface Settings {
  /** Only the service's user may enter it. The workers of a pool have the same one. */
  readonly folder: string;
  /** The names of the run's files begin with this and a dot. */
  readonly run: string;
  /** The words in `NODE_OPTIONS` that load the module. */
  readonly option: string;
  /** Set in cluster mode. */
  readonly workerId?: number;
}

/** A line of the run's notes. They are in a file, so that a supervisor need not be there to hear them. */
export type Note =
  | { readonly loaded: true }
  | { readonly borrowing: true }
  | { readonly listening: true }
  | { readonly message: string };

/** The one line that is sent to a process's control socket. The process answers `DONE`. */
export type Request = { readonly drain: true } | { readonly message: string };

export const DONE = 'done';
export const NOTES_ENDING = '.notes';
export const CONTROL_ENDING = '.control';

/** This is the least room in `sun_path` on any system (unix(7)). */
const MAX_PATH_BYTES = 103;

/** Gives `use` a path for a socket that is short enough to bind or connect to. It is good only during the call. */
export function withSocketPath<Result>(folder: string, name: string, use: (path: string) => Result): Result {
  if (Buffer.byteLength(join(folder, name)) <= MAX_PATH_BYTES) return use(join(folder, name));
  if (existsSync('/proc/self/fd')) {
    const descriptor = openSync(folder, 'r');
    try {
      return use(`/proc/self/fd/${descriptor}/${name}`);
    } finally {
      closeSync(descriptor);
    }
  }
  const before = process.cwd();
  process.chdir(folder);
  try {
    return use(`./${name}`);
  } finally {
    process.chdir(before);
  }
}
