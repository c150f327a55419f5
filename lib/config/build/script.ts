import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_STOP } from '../../model/defaults';
import type { ServiceSpec } from '../../model/spec';
import type { NativeScript } from '../schema/native';
import { routingKeys } from '../schema/notify';
import { scriptKeys } from '../schema/script';
import { literalPattern, translatePattern } from '../values/pattern';
import type { Position } from './command';
import { defined, fieldsOf } from './fields';

/** With `daemon` the start command stays in the foreground, so the result is a command service. */
export function buildScript(entry: NativeScript, position: Position): ServiceSpec {
  const { control, pattern, daemon, directory, notify, ...others } = entry;
  const byControl = (action: string): string[] | undefined => control && [...control, action];
  const { start = byControl('start') ?? [], stop = byControl('stop'), status = byControl('status'), ...rest } = others;
  const { scripts, ...fields } = fieldsOf(scriptKeys, rest);
  const common = { ...fields, ...position, ...(notify && { notify: fieldsOf(routingKeys, notify) }) };

  if (daemon !== undefined) {
    const { searchPath, timeout } = scripts;
    return {
      ...DEFAULT_COMMAND,
      ...common,
      program: defined({ argv: start, directory, env: {}, searchPath, pidfile: daemon, output: DEFAULT_OUTPUT }),
      stop: { ...DEFAULT_STOP, timeout, leftovers: 'keep' },
    };
  }
  const sought = pattern === undefined ? literalPattern(start.join(' ')) : translatePattern(pattern);
  return {
    kind: 'script',
    ...common,
    scripts: defined({ start, stop, status, pattern: stop && status ? undefined : sought, directory, ...scripts }),
  };
}
