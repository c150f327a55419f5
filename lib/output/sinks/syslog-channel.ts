import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { DatagramSocket } from '../../host/linux/datagram';
import { type Libc, loadLibc } from '../../host/linux/libc';
import type { LogLevel } from '../../model/config';
import { codeOf } from '../../util/errors';

export interface SyslogMessage {
  readonly tag: string;
  readonly level: LogLevel;
  readonly message: string;
}

/** `busy` asks for another try soon. `stalled` is a syslog that has taken nothing for `SYSLOG_TIMEOUT_MS`. */
type SyslogResult = 'sent' | 'busy' | 'stalled' | 'absent';

export const SYSLOG_TIMEOUT_MS = 5000;
export const SYSLOG_FAILURES = { stalled: 'syslog is not keeping up', absent: 'no syslog is listening' };

const DAEMON_FACILITY = 3 << 3;
const SEVERITIES = { debug: 7, info: 6, warning: 4, error: 3, critical: 2 };
const LOGGER_IDLE_MS = 1000;

/** Sends one message if syslog has room for it now. It never blocks. */
export function trySyslog({ tag, level, message }: SyslogMessage, time = new Date()): SyslogResult {
  const socket = process.env.SIMPLEVISOR_SYSLOG_SOCKET || ['/dev/log', '/var/run/syslog'].find(existsSync);
  if (!socket) return 'absent';
  const priority = DAEMON_FACILITY | SEVERITIES[level];
  const name = tag.replace(/[^\w./@-]/g, '_');
  const text = message.replace(/[\0\r\n]+/g, ' ');
  const libc = loadLibc();
  if (!libc) return existsSync(socket) ? sendThroughLogger(level, name, text) : 'absent';
  return sendDatagram(libc, socket, `<${priority}>${timestampOf(time)} ${name}: ${text}`);
}

function timestampOf(time: Date): string {
  return `${time.toDateString().slice(4, 7)} ${String(time.getDate()).padStart(2)} ${time.toTimeString().slice(0, 8)}`;
}

/** All who share a channel share its wait, so that losing the race for room to another is not taken for a stall. */
interface Channel {
  busySince?: number;
}

function busyOrStalled(channel: Channel): SyslogResult {
  channel.busySince ??= performance.now();
  return performance.now() - channel.busySince < SYSLOG_TIMEOUT_MS ? 'busy' : 'stalled';
}

const PASSING_FAILURES = ['EAGAIN', 'EINTR', 'ENOBUFS', 'ENOMEM'];
const direct: Channel & { socket?: DatagramSocket } = {};

/** The socket stays unconnected, so that a syslog daemon that restarts is found again. */
function sendDatagram(libc: Libc, path: string, text: string): SyslogResult {
  let result: SyslogResult = 'sent';
  try {
    (direct.socket ??= new DatagramSocket(libc)).send(path, text);
  } catch (error) {
    if (!direct.socket || PASSING_FAILURES.includes(codeOf(error) ?? '')) return busyOrStalled(direct);
    result = 'absent';
  }
  direct.busySince = undefined;
  return result;
}

const loggers = new Map<string, Channel & { readonly input: Socket; readonly idle: NodeJS.Timeout }>();

/** Node has no unix datagram sockets, so without libc one logger(1) serves each burst of lines. */
function sendThroughLogger(level: LogLevel, tag: string, text: string): SyslogResult {
  const socket = process.env.SIMPLEVISOR_SYSLOG_SOCKET;
  const args = [...(socket ? ['-u', socket] : []), '-p', `daemon.${level === 'critical' ? 'crit' : level}`, '-t', tag];
  const key = args.join(' ');
  let logger = loggers.get(key);
  if (!logger) {
    const env = { PATH: '/usr/bin:/bin' };
    const child = spawn('logger', args, { stdio: ['pipe', 'ignore', 'ignore'], detached: true, cwd: '/', env });
    child.on('error', () => undefined).unref();
    if (child.pid === undefined) return 'absent';
    const input = (child.stdin as Socket).on('error', () => undefined).unref();
    const idle = setTimeout(() => {
      if (input.writable && input.writableLength > 0) return void idle.refresh();
      loggers.delete(key);
      input.end();
    }, LOGGER_IDLE_MS);
    loggers.set(key, (logger = { input, idle: idle.unref() }));
  }
  if (!logger.input.writable) return 'absent';
  logger.idle.refresh();
  if (logger.input.writableLength > 0) return busyOrStalled(logger);
  logger.busySince = undefined;
  logger.input.write(`${text}\n`);
  return 'sent';
}
