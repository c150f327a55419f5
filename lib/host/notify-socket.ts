import { execFile } from 'node:child_process';
import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf } from '../util/errors';
import { toolPath } from './exec-sync';
import { type Libc, loadLibc, systemError } from './linux/libc';

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_NONBLOCK = 0x800;
const SOCK_CLOEXEC = 0x80000;
const RETRY_MS = 20;
const TIMEOUT_MS = 10_000;

/** Sends `NAME=value` fields to a service manager, as sd_notify(3) does. An address that begins with @ is abstract. */
export async function sendToNotifySocket(address: string, fields: readonly string[]): Promise<void> {
  const libc = loadLibc();
  return libc && /^[/@]/.test(address) ? sendDatagram(libc, address, fields) : sendThroughTool(address, fields);
}

async function sendDatagram(libc: Libc, address: string, fields: readonly string[]): Promise<void> {
  const socket = libc.bind<(...args: number[]) => number>('int socket(int, int, int)');
  const sendto = libc.bind<(...args: (number | Buffer)[]) => number>(
    'long sendto(int, const void *, size_t, int, const void *, unsigned int)',
  );
  const name = Buffer.from(address.replace(/^@/, '\0'));
  const target = Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), name]);
  const datagram = Buffer.from(fields.join('\n'));
  const descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (descriptor < 0) throw systemError(libc.errno());
  try {
    const deadline = performance.now() + TIMEOUT_MS;
    while (sendto(descriptor, datagram, datagram.length, 0, target, target.length) < 0) {
      // The manager's queue may be full while a machine boots.
      const errno = libc.errno();
      if (errno !== constants.errno.EAGAIN || performance.now() > deadline) throw systemError(errno);
      await delay(RETRY_MS);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Node has no unix datagram sockets. The message then comes from a child, so the unit needs `NotifyAccess=all`. */
function sendThroughTool(address: string, fields: readonly string[]): Promise<void> {
  const options = { env: { PATH: toolPath(), NOTIFY_SOCKET: address }, cwd: '/', timeout: TIMEOUT_MS };
  return new Promise((resolve, reject) => {
    execFile('systemd-notify', fields, options, (error, _stdout, stderr) => {
      if (!error) return resolve();
      const reason = codeOf(error) === 'ENOENT' ? 'it is not installed' : stderr.trim() || 'it did not finish';
      reject(new Error(`systemd-notify failed: ${reason}`));
    });
  });
}
