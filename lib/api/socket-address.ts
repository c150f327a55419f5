import { closeSync, existsSync, mkdtempSync, openSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../util/digest';

/** `sun_path` holds 104 bytes on macOS and 108 on Linux (unix(7)), and a longer path is silently cut short. */
const MAX_ADDRESS_BYTES = 100;
const MAX_NAME_BYTES = 60;

interface ShortAddress {
  readonly path: string;
  release(): void;
}

/** The socket's real file. A long name is replaced by its digest, so that `addressOf` can always make it fit. */
export function socketFile(wanted: string): string {
  if (Buffer.byteLength(basename(wanted)) <= MAX_NAME_BYTES) return wanted;
  return join(dirname(wanted), `${digestOf(basename(wanted), 16)}.sock`);
}

/** A path to the socket that fits in an address, however deep it lies. Pass `file` if the user chose the name. */
export function addressOf(wanted: string, file = socketFile(wanted)): ShortAddress {
  if (Buffer.byteLength(file) <= MAX_ADDRESS_BYTES) return { path: file, release: () => undefined };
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
