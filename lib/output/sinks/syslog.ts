import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import { type Libc, loadLibc } from '../../host/linux/libc';
import type { LogLevel } from '../../model/config';
import type { Log } from '../../model/log';
import { messageOf } from '../../util/errors';
import type { OutputRoute } from '../route';
import { MSG_DONTWAIT } from './console-channel';
import { leadingLines, NEWLINE, ShortWrite, type Sink, type WriteRequest } from './sink';

interface SyslogMessage {
  readonly tag: string;
  readonly level: LogLevel;
  readonly message: string;
}

type SyslogResult = 'sent' | 'busy' | 'absent';

const DAEMON_FACILITY = 3 << 3;
const SEVERITIES = { debug: 7, info: 6, warning: 4, error: 3, critical: 2 };
// Common syslog daemons cut a datagram at 8 KiB.
const MAX_MESSAGE_BYTES = 7 * 1024;
const LOGGER_IDLE_MS = 1000;

/** Never blocks. Returns false when no syslog listens, or it is behind. */
export function sendSyslog(message: SyslogMessage): boolean {
  return send(message) === 'sent';
}

export function syslogSink({ path, stream }: OutputRoute): Sink {
  return {
    name: 'syslog',
    wantsLines: () => true,
    write({ bytes, overdue }) {
      let taken = 0;
      for (let lines = 0; lines < 256 && taken < bytes.length; lines++) {
        const rest = bytes.subarray(taken);
        const line = leadingLines(rest.subarray(0, rest.indexOf(NEWLINE) + 1 || undefined), MAX_MESSAGE_BYTES);
        const message = line.toString().replace(/\r?\n$/, '');
        const result = send({ tag: path, level: stream === 'stderr' ? 'error' : 'info', message });
        if (result === 'absent') throw new ShortWrite('nothing listens on its socket', taken);
        if (result === 'busy' && overdue && taken === 0) throw new Error('it is not keeping up');
        if (result === 'busy') break;
        taken += line.length;
      }
      return taken;
    },
  };
}

/** Sends each line to syslog, and then to `sink`, which loses nothing if syslog is absent or stuck. */
export function withSyslogCopy(sink: Sink, route: OutputRoute, log?: Log): Sink {
  const syslog = syslogSink(route);
  /** How many of the waiting bytes syslog is done with. */
  let copied = 0;
  let isFailing = false;
  let hasWarned = false;

  const copy = (request: WriteRequest): number => {
    try {
      const taken = syslog.write({ ...request, overdue: request.overdue || isFailing });
      isFailing = false;
      return taken;
    } catch (error) {
      if (!hasWarned)
        log?.('warning', `${route.path}: its ${route.stream} is not reaching syslog: ${messageOf(error)}`);
      isFailing = hasWarned = true;
      return request.bytes.length;
    }
  };

  return {
    ...sink,
    wantsLines: () => true,
    write(request) {
      copied ||= copy(request);
      const due = copied;
      // Reset first, because the pump drops these bytes if the sink throws.
      copied = 0;
      const taken = due > 0 ? sink.write({ ...request, bytes: request.bytes.subarray(0, due) }) : 0;
      copied = due - taken;
      return taken;
    },
  };
}

function send({ tag, level, message }: SyslogMessage): SyslogResult {
  const socket = process.env.SIMPLEVISOR_SYSLOG_SOCKET || ['/dev/log', '/var/run/syslog'].find(existsSync);
  if (!socket) return 'absent';
  const priority = DAEMON_FACILITY | SEVERITIES[level];
  const name = tag.replace(/[^\w./@-]/g, '_');
  const text = message.replace(/[\0\r\n]+/g, ' ');
  const libc = loadLibc();
  if (!libc) return existsSync(socket) ? sendThroughLogger(level, name, text) : 'absent';
  return (sendDatagram ??= datagramSender(libc))(socket, Buffer.from(`<${priority}>${timestamp()} ${name}: ${text}`));
}

function timestamp(): string {
  const now = new Date();
  return `${now.toDateString().slice(4, 7)} ${String(now.getDate()).padStart(2)} ${now.toTimeString().slice(0, 8)}`;
}

type DatagramSender = (socket: string, datagram: Buffer) => SyslogResult;
let sendDatagram: DatagramSender | undefined;

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_CLOEXEC = 0x80000;

/** The socket stays unconnected, so that a syslog daemon that restarts is found again. */
function datagramSender(libc: Libc): DatagramSender {
  const socket = libc.bind<(...args: number[]) => number>('int socket(int, int, int)');
  const sendto = libc.bind<(...args: (number | Buffer)[]) => number>(
    'long sendto(int, const void *, size_t, int, const void *, unsigned int)',
  );
  let descriptor = -1;
  return (path, datagram) => {
    if (descriptor < 0) descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const address = Buffer.concat([Buffer.from(Uint16Array.of(AF_UNIX).buffer), Buffer.from(path)]);
    if (sendto(descriptor, datagram, datagram.length, MSG_DONTWAIT, address, address.length) >= 0) return 'sent';
    return libc.errno() === constants.errno.EAGAIN ? 'busy' : 'absent';
  };
}

const loggers = new Map<string, { readonly input: Socket; readonly idle: NodeJS.Timeout }>();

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
  if (logger.input.writableLength > 0) return 'busy';
  logger.input.write(`${text}\n`);
  return 'sent';
}
