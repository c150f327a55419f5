import { DEFAULT_OUTPUT } from '../../model/defaults';
import type { Endpoint } from '../../model/endpoint';
import type { ListenerSpec, OutputSpec, Program, Rotation, LogDestination } from '../../model/spec';
import type { NativeCommand } from '../schema/native';
import { SINK_WORDS } from '../schema/values';
import { parseEndpoint } from '../values/endpoint';
import { parsePlugin } from '../values/plugin';
import { bound, defined, octal } from './convert';

const DEFAULT_BUFFER_SIZE = 10;

export function buildOutput(entry: NativeCommand): OutputSpec {
  const { stdout, stderr = entry.listener ? 'separate' : 'stdout', capture } = entry;
  const rotation = buildRotation(entry.logs);
  return defined({
    stdout: stdout === undefined ? DEFAULT_OUTPUT.stdout : buildSink(stdout),
    stderr: stderr === 'stdout' ? stderr : buildSink(stderr),
    rotation,
    stderrRotation: entry.stderr_logs && buildRotation(entry.stderr_logs, rotation),
    alsoSyslog: entry.syslog?.length ? entry.syslog : undefined,
    apart: entry.listener || entry.log_events?.length ? (true as const) : undefined,
    scannedApart: entry.scan?.some(({ stream }) => stream) || undefined,
    stripAnsi: entry.strip_ansi || undefined,
    capture: capture?.stdout || capture?.stderr ? { ...capture } : undefined,
  });
}

function buildSink(text: string): LogDestination {
  return text === 'separate' ? 'default' : (SINK_WORDS.find((word) => word === text) ?? { file: text });
}

export function buildRotation(logs: NativeCommand['logs'], fallback = DEFAULT_OUTPUT.rotation): Rotation {
  if (!logs) return fallback;
  return {
    maxSize: bound(logs.max_size) ?? fallback.maxSize,
    backups: bound(logs.backups) ?? fallback.backups,
    compress: logs.compress ?? fallback.compress,
  };
}

export function buildStdin({ socket, listener, stdin }: NativeCommand): Program['stdin'] {
  if (socket?.listen) return defined({ listen: buildEndpoint(socket.listen, socket), backlog: socket.backlog });
  return listener || stdin === 'pipe' ? 'pipe' : undefined;
}

export function buildEndpoint(address: string, { chmod, chown }: { chmod?: string; chown?: string }): Endpoint {
  const endpoint = parseEndpoint(address);
  if (endpoint.kind === 'tcp') return endpoint;
  const [user, group] = chown?.split(':') ?? [];
  return defined({ ...endpoint, mode: octal(chmod), owner: user ? defined({ user, group }) : undefined });
}

export function buildListener({ listener, name }: NativeCommand): ListenerSpec | undefined {
  if (!listener) return undefined;
  return defined({
    pool: listener.pool ?? name,
    events: listener.events ?? [],
    bufferSize: listener.buffer_size ?? DEFAULT_BUFFER_SIZE,
    len: listener.len ?? 'bytes',
    resultHandler: listener.result_handler ? parsePlugin(listener.result_handler) : undefined,
  });
}
