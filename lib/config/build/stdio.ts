import { DEFAULT_OUTPUT } from '../../model/defaults';
import type { Endpoint } from '../../model/endpoint';
import type { OutputSpec, Program } from '../../model/spec';
import { commandKeys } from '../schema/command';
import type { CommandKeys } from '../schema/native';
import { captureKeys, logKeys, socketKeys, stderrOf } from '../schema/stdio';
import { mode } from '../schema/values';
import { parseEndpoint } from '../values/endpoint';
import { defined, fieldsOf } from './fields';

export function buildOutput(fields: Pick<OutputSpec, 'stdout'>, keys: CommandKeys): OutputSpec {
  const { logs, stderr_logs, capture, listener, log_events, scan } = keys;
  const stderr = stderrOf(keys);
  return defined({
    ...fields,
    stderr: stderr === 'stdout' ? stderr : commandKeys.entries.stderr.toSpec(stderr),
    rotation: logs ? fieldsOf(logKeys, logs) : DEFAULT_OUTPUT.rotation,
    stderrRotation: stderr_logs && fieldsOf(logKeys, { ...logs, ...stderr_logs }),
    apart: listener || log_events?.length ? (true as const) : undefined,
    scannedApart: scan?.some(({ stream }) => stream) || undefined,
    capture: capture?.stdout || capture?.stderr ? fieldsOf(captureKeys, capture) : undefined,
  });
}

export function buildStdin({ socket = {}, listener, stdin }: CommandKeys): Program['stdin'] {
  const { listen, chmod, chown, ...rest } = socket;
  if (listen) return { listen: buildEndpoint(listen, chmod, chown), ...fieldsOf(socketKeys, rest) };
  return listener || stdin === 'pipe' ? 'pipe' : undefined;
}

export function buildEndpoint(address: string, chmod?: string, chown?: string): Endpoint {
  const endpoint = parseEndpoint(address);
  if (endpoint.kind === 'tcp') return endpoint;
  const [user, group] = chown?.split(':') ?? [];
  const owner = user ? defined({ user, group }) : undefined;
  return defined({ ...endpoint, mode: chmod === undefined ? undefined : mode.toSpec(chmod), owner });
}
