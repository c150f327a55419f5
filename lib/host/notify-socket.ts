import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf } from '../util/errors';
import { toolPath } from './exec-sync';
import { DatagramSocket } from './linux/datagram';
import { type Libc, loadLibc } from './linux/libc';

const RETRY_MS = 20;
const TIMEOUT_MS = 10_000;

/** Sends `NAME=value` fields to a service manager, as sd_notify(3) does. An address that begins with @ is abstract. */
export async function sendToNotifySocket(address: string, fields: readonly string[]): Promise<void> {
  const libc = loadLibc();
  return libc && /^[/@]/.test(address) ? sendDatagram(libc, address, fields) : sendThroughTool(address, fields);
}

async function sendDatagram(libc: Libc, address: string, fields: readonly string[]): Promise<void> {
  const socket = new DatagramSocket(libc);
  try {
    for (const deadline = performance.now() + TIMEOUT_MS; ; await delay(RETRY_MS)) {
      try {
        return socket.send(address, fields.join('\n'));
      } catch (error) {
        // The manager's queue may be full while a machine boots.
        if (codeOf(error) !== 'EAGAIN' || performance.now() > deadline) throw error;
      }
    }
  } finally {
    socket.close();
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
