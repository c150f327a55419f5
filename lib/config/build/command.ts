import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_STOP } from '../../model/defaults';
import type { Check, CommandSpec, HealthSpec, ReadySpec } from '../../model/spec';
import { backoffKeys, commandKeys, healthKeys, limitKeys, readyKeys } from '../schema/command';
import { filesetKeys } from '../schema/fileset';
import type { NativeCommand } from '../schema/native';
import { routingKeys, scanRuleKeys } from '../schema/notify';
import { listenerKeys } from '../schema/stdio';
import { parseAddress } from '../values/endpoint';
import { translatePattern } from '../values/pattern';
import { defined, fieldsOf, orShared } from './fields';
import { buildOutput, buildStdin } from './stdio';

type Given<Name extends keyof NativeCommand> = NonNullable<NativeCommand[Name]>;

/** What a node gets from its place in the tree. It overrides the node's own keys. */
export type Placement = Pick<CommandSpec, 'path'> & Partial<Pick<CommandSpec, 'priority' | 'expected'>>;

export function buildCommand(entry: NativeCommand, placement: Placement): CommandSpec {
  const { command, directory, limits = {}, restart_policy, backoff, ready, health, watch, notify, ...others } = entry;
  const { stderr, logs, stderr_logs, capture, stdin, socket, listener, scan, ...rest } = others;
  const { program, stop, output, ...fields } = fieldsOf(commandKeys, rest);
  const { program: programLimits, ...ownLimits } = fieldsOf(limitKeys, limits);
  const { log_events } = entry;
  return defined({
    kind: 'command',
    ...fields,
    ...ownLimits,
    ...placement,
    program: defined({
      argv: command,
      directory,
      ...program,
      ...programLimits,
      stdin: buildStdin({ stdin, socket, listener }),
      output: orShared(
        buildOutput(output, { stderr, logs, stderr_logs, capture, listener, log_events, scan }),
        DEFAULT_OUTPUT,
      ),
    }),
    stop: orShared(stop, DEFAULT_STOP),
    restartPolicy: restart_policy === 'fatal' ? 'temporary' : (restart_policy ?? DEFAULT_COMMAND.restartPolicy),
    deathIsFatal: restart_policy === 'fatal' || undefined,
    backoff: backoff ? buildBackoff(backoff) : DEFAULT_COMMAND.backoff,
    ready: ready && buildReady(ready),
    health: health && buildHealth(health),
    watch: watch && { dir: directory, ...fieldsOf(filesetKeys, watch).watch },
    listener: listener && { pool: entry.name, ...fieldsOf(listenerKeys, listener) },
    notify: notify && fieldsOf(routingKeys, notify),
    scan: scan?.length ? scan.map((rule) => ({ match: '', ...fieldsOf(scanRuleKeys, rule) })) : undefined,
  });
}

/** When only one end of the range is given, the default of the other end moves so that they do not cross. */
function buildBackoff(given: Given<'backoff'>): CommandSpec['backoff'] {
  const backoff = fieldsOf(backoffKeys, given);
  const { initial, max } = backoff;
  return initial <= max ? backoff : { ...backoff, ...(given.max === undefined ? { max: initial } : { initial: max }) };
}

function buildReady({ tcp, http, exec, log, ...rest }: Given<'ready'>): ReadySpec {
  return {
    check: log === undefined ? buildCheck({ tcp, http, exec }) : { kind: 'log', pattern: translatePattern(log) },
    ...fieldsOf(readyKeys, rest),
  };
}

function buildHealth({ tcp, http, exec, ...rest }: Given<'health'>): HealthSpec {
  return { check: buildCheck({ tcp, http, exec }), ...fieldsOf(healthKeys, rest) };
}

function buildCheck({ tcp, http, exec }: Given<'health'>): Check {
  if (exec) return { kind: 'exec', argv: exec };
  return http ? { kind: 'http', url: http } : { kind: 'tcp', ...parseAddress(String(tcp)) };
}
