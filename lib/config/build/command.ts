import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_STOP } from '../../model/defaults';
import type { Endpoint } from '../../model/endpoint';
import type { HookName, Hooks } from '../../model/hooks';
import type { OutputSpec } from '../../model/output-spec';
import type { Check, HealthSpec, ReadySpec } from '../../model/probe-spec';
import type { CommandSpec, Program, StopSpec } from '../../model/spec';
import { commandKeys, limitKeys } from '../schema/command';
import { filesetKeys } from '../schema/fileset';
import { hookKeys } from '../schema/hooks';
import type { CommandKeys, NativeCommand } from '../schema/native';
import { routingKeys, scanRuleKeys } from '../schema/notify';
import { healthChecks, healthKeys, readyKeys } from '../schema/probes';
import { backoffKeys, crashLimitKeys } from '../schema/restarts';
import { captureKeys, listenerKeys, logKeys, socketKeys, stderrOf } from '../schema/stdio';
import { mode } from '../schema/values';
import { parseAddress, parseEndpoint } from '../values/endpoint';
import { translatePattern } from '../values/pattern';
import { defined, fieldsOf, orShared } from './fields';

type Given<Name extends keyof NativeCommand> = NonNullable<NativeCommand[Name]>;

/** What a node gets from its place in the tree. It overrides the node's own keys. */
export type Position = Pick<CommandSpec, 'path'> & Partial<Pick<CommandSpec, 'priority' | 'expected' | 'placement'>>;

/** Only its schedule or an operator starts a scheduled job, and each run gets one try. */
const SCHEDULED = { autostart: false, startRetries: 0 };

export function buildCommand(entry: Omit<NativeCommand, 'placement'>, position: Position): CommandSpec {
  const { command, directory, limits = {}, restart_policy, backoff, ready, health, watch, notify, ...others } = entry;
  const { stderr, logs, stderr_logs, capture, stdin, socket, listener, scan, crash_limit, ...remaining } = others;
  const { before_start, after_stop, stop_command, reload_check, reload_command, hook_timeout, ...rest } = remaining;
  const { program, stop, output, ...fields } = fieldsOf(commandKeys, rest);
  const { program: programLimits, ...ownLimits } = fieldsOf(limitKeys, limits);
  const { log_events } = entry;
  const usualPolicy = entry.schedule === undefined ? DEFAULT_COMMAND.restartPolicy : 'temporary';
  return defined({
    kind: 'command',
    ...fields,
    ...ownLimits,
    ...position,
    program: defined({
      argv: command,
      directory,
      ...program,
      ...programLimits,
      ipc: program.ipc ?? program.nodeCluster,
      notifies: (ready?.notify ?? health?.watchdog) === undefined ? undefined : true,
      watchdog: health?.watchdog === undefined ? undefined : healthChecks.watchdog.toSpec(health.watchdog),
      ...buildInputs({ stdin, socket, listener }),
      output: orShared(
        buildOutput(output, { stderr, logs, stderr_logs, capture, listener, log_events, scan }),
        DEFAULT_OUTPUT,
      ),
    }),
    stop: orShared<StopSpec>(stop, DEFAULT_STOP),
    ...(entry.schedule !== undefined && SCHEDULED),
    hooks: buildHooks({ before_start, after_stop, stop_command, reload_check, reload_command }, hook_timeout),
    restartPolicy: restart_policy === 'fatal' ? 'temporary' : (restart_policy ?? usualPolicy),
    deathIsFatal: restart_policy === 'fatal' || undefined,
    backoff: backoff ? buildBackoff(backoff) : DEFAULT_COMMAND.backoff,
    crashLimit: crash_limit && fieldsOf(crashLimitKeys, crash_limit),
    overlap: fields.overlap ?? (overlapsByDefault(entry) || undefined),
    ready: ready ? buildReady(ready) : usualReady(entry),
    health: health && buildHealth(health),
    watch: watch && { dir: directory, ...fieldsOf(filesetKeys, watch).watch },
    listener: listener && { pool: entry.name, ...fieldsOf(listenerKeys, listener) },
    notify: notify && fieldsOf(routingKeys, notify),
    scan: scan?.length ? scan.map((rule) => ({ match: '', ...fieldsOf(scanRuleKeys, rule) })) : undefined,
  });
}

/** `check/hooks.ts` has made each a list. */
function buildHooks(given: Pick<CommandKeys, HookName>, timeout: number | undefined): Hooks | undefined {
  const hooks = defined(given) as Omit<Hooks, 'timeout'>;
  if (Object.keys(hooks).length === 0) return undefined;
  const { hook_timeout: key } = hookKeys;
  return { ...hooks, timeout: timeout === undefined ? key.default : key.toSpec(timeout) };
}

/** When only one end of the range is given, the default of the other end moves so that they do not cross. */
function buildBackoff(given: Given<'backoff'>): CommandSpec['backoff'] {
  const backoff = fieldsOf(backoffKeys, given);
  const { initial, max } = backoff;
  return initial <= max ? backoff : { ...backoff, ...(given.max === undefined ? { max: initial } : { initial: max }) };
}

/** A worker does, unless it has a key that `check/overlap.ts` refuses beside `overlap`. */
function overlapsByDefault({ node_cluster, overlap, listener, stdin, follow_pidfile, schedule }: CommandKeys): boolean {
  return node_cluster === true && stdin !== 'pipe' && (overlap ?? listener ?? follow_pidfile ?? schedule) === undefined;
}

function usualReady({ node_cluster, follow_pidfile, schedule }: CommandKeys): ReadySpec | undefined {
  const timing = fieldsOf(readyKeys, {});
  if (node_cluster && schedule === undefined) return { check: { kind: 'listening', isOptional: true }, ...timing };
  return follow_pidfile === undefined ? undefined : { check: { kind: 'pidfile' }, ...timing };
}

function buildReady({ tcp, http, ca, exec, log, notify, message, listening, ...rest }: Given<'ready'>): ReadySpec {
  const timing = fieldsOf(readyKeys, rest);
  if (log !== undefined) return { check: { kind: 'log', pattern: translatePattern(log) }, ...timing };
  if (notify) return { check: { kind: 'notify' }, ...timing };
  if (message !== undefined) return { check: { kind: 'message', text: message }, ...timing };
  return { check: listening ? { kind: 'listening' } : buildCheck({ tcp, http, ca, exec }), ...timing };
}

function buildHealth({ tcp, http, ca, exec, watchdog, ...rest }: Given<'health'>): HealthSpec {
  const timing = fieldsOf(healthKeys, rest);
  if (watchdog === undefined) return { check: buildCheck({ tcp, http, ca, exec }), ...timing };
  return { check: { kind: 'watchdog', period: healthChecks.watchdog.toSpec(watchdog) }, ...timing };
}

function buildCheck({ tcp, http, ca, exec }: Given<'health'>): Check {
  if (exec) return { kind: 'exec', argv: exec };
  return http ? defined({ kind: 'http', url: http, ca }) : { kind: 'tcp', ...parseAddress(String(tcp)) };
}

function buildOutput(fields: Pick<OutputSpec, 'stdout'>, keys: CommandKeys): OutputSpec {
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

function buildInputs({ socket = {}, listener, stdin }: CommandKeys): Pick<Program, 'stdin' | 'socket'> {
  const { listen, pass, chmod, chown, ...rest } = socket;
  const pipe = listener || stdin === 'pipe' ? 'pipe' : undefined;
  if (!listen) return { stdin: pipe };
  const held = { listen: buildEndpoint(listen, chmod, chown), ...fieldsOf(socketKeys, rest) };
  return pass === 'systemd' ? { stdin: pipe, socket: held } : { stdin: held };
}

export function buildEndpoint(address: string, chmod?: string, chown?: string): Endpoint {
  const endpoint = parseEndpoint(address);
  if (endpoint.kind === 'tcp') return endpoint;
  const [user, group] = chown?.split(':') ?? [];
  const owner = user ? defined({ user, group }) : undefined;
  return defined({ ...endpoint, mode: chmod === undefined ? undefined : mode.toSpec(chmod), owner });
}
