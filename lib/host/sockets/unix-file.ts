import { once } from 'node:events';
import { chmodSync, closeSync, constants, existsSync, fstatSync, lstatSync, mkdirSync } from 'node:fs';
import { openSync, renameSync, unlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { ADDRESS_IN_USE, NOT_A_SOCKET, type Endpoint } from '../../model/endpoint';
import { codeOf } from '../../model/errors';
import { attempt } from '../failure';
import { changeOwner } from '../owner';
import { bindFile, type Descriptor } from './descriptor';

type UnixEndpoint = Extract<Endpoint, { kind: 'unix' }>;

/** Tells our file from a later one of the same name. */
export interface FileMark {
  readonly inode: string;
  readonly modified: string;
}

const DEFAULT_MODE = 0o700;
/** What an address holds, less the ending of the name that we bind to. A longer one is silently cut short. */
const LONGEST_PATH = (process.platform === 'linux' ? 107 : 103) - '.4194304'.length;
const PATH_ONLY = 0o10000000;

/** Only a socket that nobody listens on may be replaced. */
export async function prepareFor(file: string): Promise<void> {
  if (Buffer.byteLength(file) > LONGEST_PATH) throw new Error(`the path is too long; keep to ${LONGEST_PATH} bytes`);
  mkdirSync(dirname(file), { recursive: true });
  const found = lstatSync(file, { throwIfNoEntry: false });
  if (found && !found.isSocket()) throw new Error(NOT_A_SOCKET);
  if (found && (await isAnswered(file))) throw new Error(ADDRESS_IN_USE);
}

async function isAnswered(file: string): Promise<boolean> {
  const caller = connect(file);
  try {
    return await once(caller, 'connect').then(() => true);
  } catch (error) {
    // A full queue says "try again".
    if (codeOf(error) === 'EAGAIN') return true;
    if (codeOf(error) === 'ECONNREFUSED' || codeOf(error) === 'ENOENT') return false;
    throw error;
  } finally {
    caller.destroy();
  }
}

/** Nobody can connect before `listen`, and by then the file has its mode and owner. */
export function listenAt({ file, mode = DEFAULT_MODE, owner }: UnixEndpoint, backlog: number): Descriptor {
  // Node removes the name that it bound when we exit, and the children may be staying.
  const draft = `${file}.${process.pid}`;
  if (lstatSync(draft, { throwIfNoEntry: false })?.isSocket()) unlinkSync(draft);
  const descriptor = bindFile(draft);
  try {
    changeMode(draft, mode);
    if (owner) changeOwner(draft, owner);
    descriptor.listen(backlog);
    renameSync(draft, file);
    return descriptor;
  } catch (error) {
    descriptor.close();
    throw error;
  }
}

/** Meanwhile it is open to nobody whom both the old and the new settings keep out. */
export function changeAccess({ file, mode = DEFAULT_MODE, owner }: UnixEndpoint): void {
  changeMode(file, lstatSync(file).mode & mode);
  changeOwner(file, owner ?? { user: String(process.geteuid?.()), group: String(process.getegid?.()) });
  changeMode(file, mode);
}

/** The folder may be a service user's, who must not get root to follow a link. */
function changeMode(file: string, mode: number): void {
  if (process.platform !== 'linux' || !existsSync('/proc/self/fd')) return chmodSync(file, mode);
  const pinned = openSync(file, PATH_ONLY | constants.O_NOFOLLOW);
  try {
    if (!fstatSync(pinned).isSocket()) throw new Error(NOT_A_SOCKET);
    chmodSync(`/proc/self/fd/${pinned}`, mode);
  } finally {
    closeSync(pinned);
  }
}

export function markOf(file: string): FileMark | undefined {
  const found = attempt(() => lstatSync(file, { bigint: true }));
  return found?.isSocket() ? { inode: String(found.ino), modified: String(found.mtimeNs) } : undefined;
}

/** An open socket keeps its file's inode from being used again. Of any other, the time has to agree too. */
export function removeIfOurs(file: string, ours: FileMark, isOpen: boolean): void {
  const found = markOf(file);
  if (found?.inode === ours.inode && (isOpen || found.modified === ours.modified)) attempt(() => unlinkSync(file));
}
