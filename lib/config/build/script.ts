import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_STOP } from '../../model/defaults';
import type { Argv, ServiceSpec } from '../../model/spec';
import type { NativeScript } from '../schema/native';
import { literalPattern, translatePattern } from '../values/pattern';
import type { Placement } from './command';
import { defined, milliseconds } from './convert';

const DEFAULT_TIMEOUT = 60_000;

export function buildScript(entry: NativeScript, placement: Placement): ServiceSpec {
  const { control, directory, restart, path: searchPath } = entry;
  const commandFor = (action: 'start' | 'stop' | 'status'): Argv | undefined =>
    entry[action] ?? (control && [...control, action]);
  const [start = [], stop, status] = [commandFor('start'), commandFor('stop'), commandFor('status')];
  const timeout = milliseconds(entry.timeout, DEFAULT_TIMEOUT);

  if (entry.daemon !== undefined) {
    return {
      ...DEFAULT_COMMAND,
      ...placement,
      program: defined({ argv: start, directory, env: {}, searchPath, pidfile: entry.daemon, output: DEFAULT_OUTPUT }),
      stop: { ...DEFAULT_STOP, timeout, leftovers: 'keep' },
    };
  }
  const sought = entry.pattern === undefined ? literalPattern(start.join(' ')) : translatePattern(entry.pattern);
  const pattern = stop && status ? undefined : sought;
  const scripts = defined({ start, stop, status, restart, pattern, searchPath, directory, timeout });
  return { kind: 'script', ...placement, scripts };
}
