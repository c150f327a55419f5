import {
  chmodSync,
  constants,
  existsSync,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  renameSync,
  unlinkSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { NOT_A_SOCKET, type Endpoint } from '../../model/endpoint';
import { closeAfter } from '../../util/file-io';
import { changeOwner } from './chown';
import { bindFile } from './descriptor';
import { assertSocketUnused } from './listening';
import type { SocketDescriptor } from './socket-descriptor';

type UnixEndpoint = Extract<Endpoint, { kind: 'unix' }>;

const DEFAULT_MODE = 0o700;
/** The room in `sun_path` (unix(7)), less the draft's pid suffix. A longer path would be silently truncated. */
const MAX_PATH_BYTES = (process.platform === 'linux' ? 107 : 103) - '.4194304'.length;
const O_PATH = 0o10000000;

/** Nobody can connect before `listen`, and by then the file has its mode and owner. */
export async function listenAt(endpoint: UnixEndpoint, backlog: number): Promise<SocketDescriptor> {
  const { file, mode = DEFAULT_MODE, owner } = endpoint;
  if (Buffer.byteLength(file) > MAX_PATH_BYTES)
    throw new Error(`the path is too long; keep to ${MAX_PATH_BYTES} bytes`);
  mkdirSync(dirname(file), { recursive: true });
  await assertSocketUnused(file);
  // The name that was bound is unlinked when we close it, but the children may stay. So bind a draft and rename it.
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

/** Narrows the mode first, so that nobody whom both the old and the new settings exclude gets in meanwhile. */
export function changeAccess({ file, mode = DEFAULT_MODE, owner }: UnixEndpoint): void {
  changeMode(file, lstatSync(file).mode & mode);
  changeOwner(file, owner ?? { user: String(process.geteuid?.()), group: String(process.getegid?.()) });
  changeMode(file, mode);
}

/** chmod(2) follows links, which a service's user could plant here. O_PATH pins the file first (open(2)). */
function changeMode(file: string, mode: number): void {
  if (process.platform !== 'linux' || !existsSync('/proc/self/fd')) return chmodSync(file, mode);
  closeAfter(openSync(file, O_PATH | constants.O_NOFOLLOW), (pinned) => {
    if (!fstatSync(pinned).isSocket()) throw new Error(NOT_A_SOCKET);
    chmodSync(`/proc/self/fd/${pinned}`, mode);
  });
}
