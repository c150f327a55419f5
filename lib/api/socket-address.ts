import { closeSync, existsSync, mkdtempSync, openSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../util/digest';

/** A socket's address holds 104 bytes on macOS and 108 on Linux, and a longer one is silently cut short. */
const LONGEST_ADDRESS = 100;
const LONGEST_NAME = 60;

interface Address {
  readonly path: string;
  /** Call once the path is no longer needed. */
  release(): void;
}

/** The file that the socket really is: under a name short enough to be reached through its folder. */
export function socketFile(wanted: string): string {
  if (Buffer.byteLength(basename(wanted)) <= LONGEST_NAME) return wanted;
  return join(dirname(wanted), `${digestOf(basename(wanted), 16)}.sock`);
}

/** A short way to a socket, however deep it lies. `file` is for one whose name is not ours to choose. */
export function addressOf(wanted: string, file = socketFile(wanted)): Address {
  if (Buffer.byteLength(file) <= LONGEST_ADDRESS) return { path: file, release: () => undefined };
  if (existsSync('/proc/self/fd')) {
    const folder = openSync(dirname(file), 'r');
    return { path: `/proc/self/fd/${folder}/${basename(file)}`, release: () => closeSync(folder) };
  }
  const shortcut = mkdtempSync('/tmp/simplevisor-');
  symlinkSync(dirname(file), join(shortcut, 'to'));
  return {
    path: join(shortcut, 'to', basename(file)),
    release: () => rmSync(shortcut, { recursive: true, force: true }),
  };
}
