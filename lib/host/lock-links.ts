// On a full disk no claim can be appended to the lock file. A hard link to that file needs no block, so the claim goes
// in the link's name. The file's count of links tells at no cost whether there are any.
import { linkSync, lstatSync, readdirSync, type Stats, unlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { ProcessId } from '../model/host';
import { attempt } from '../util/attempt';
import { isProcessId } from './processes/identity';

export interface LockHolder {
  readonly role: string;
  readonly process: ProcessId;
  /** By `Clock.now`. */
  readonly since: number;
}

const INFIX = '.claim,';

export function addLink(file: string, claim: LockHolder): void {
  linkSync(file, nameOf(file, claim));
}

export function removeLink(file: string, claim: LockHolder): void {
  attempt(() => unlinkSync(nameOf(file, claim)));
}

/** The claims that are linked to the file with these stats, whether or not their processes live. */
export function linkedClaims(file: string, { nlink, ino }: Stats): LockHolder[] {
  if (nlink <= 1) return [];
  const prefix = basename(file) + INFIX;
  return readdirSync(dirname(file))
    .filter((name) => name.startsWith(prefix))
    .filter((name) => lstatSync(join(dirname(file), name), { throwIfNoEntry: false })?.ino === ino)
    .flatMap((name) => attempt(() => parse(name.slice(prefix.length))) ?? []);
}

function nameOf(file: string, { role, since, process: { pid, start, boot } }: LockHolder): string {
  return file + INFIX + [role, since, pid, start, boot].map(encodeURIComponent).join(',');
}

function parse(text: string): LockHolder | undefined {
  const [role = '', since, pid, start, boot] = text.split(',').map(decodeURIComponent);
  const process = { pid: Number(pid), start, boot };
  return isProcessId(process) ? { role, since: Number(since), process } : undefined;
}
