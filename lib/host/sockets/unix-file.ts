import { chmodSync, closeSync, constants, existsSync, fstatSync, lstatSync, mkdirSync } from 'node:fs';
import { openSync, renameSync, unlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { NOT_A_SOCKET, type Endpoint } from '../../model/endpoint';
import { changeOwner } from './chown';
import { bindFile, type Descriptor } from './descriptor';
import { insistOnVacancy } from './listening';

type UnixEndpoint = Extract<Endpoint, { kind: 'unix' }>;

const DEFAULT_MODE = 0o700;
/** What an address holds, less the ending of the name that we bind to. A longer one is silently cut short. */
const LONGEST_PATH = (process.platform === 'linux' ? 107 : 103) - '.4194304'.length;
const PATH_ONLY = 0o10000000;

export async function prepareFor(file: string): Promise<void> {
  if (Buffer.byteLength(file) > LONGEST_PATH) throw new Error(`the path is too long; keep to ${LONGEST_PATH} bytes`);
  mkdirSync(dirname(file), { recursive: true });
  await insistOnVacancy(file);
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
