import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_STOP } from '../../model/defaults';
import type { Check, CommandSpec, HealthSpec, Program, ReadySpec, StopSpec } from '../../model/spec';
import type { Fileset } from '../../model/watch';
import type { FilesetKeys, NativeCommand } from '../schema/native';
import { parseAddress } from '../values/address';
import { translatePattern } from '../values/pattern';
import { parseStopUrl } from '../values/stop-url';
import { bound, defined, milliseconds, octal, orUsual } from './convert';
import { buildScan } from './notify';
import { buildListener, buildOutput, buildStdin } from './stdio';

const NO_VARIABLES = {};

/** What a service has from its place in the tree. */
export type Placement = Pick<CommandSpec, 'name' | 'path' | 'dependsOn' | 'priority' | 'expected' | 'notify'>;

export function buildCommand(entry: NativeCommand, placement: Placement): CommandSpec {
  return defined({
    kind: 'command',
    ...placement,
    program: buildProgram(entry),
    stop: orUsual(buildStop(entry), DEFAULT_STOP),
    autostart: entry.autostart ?? DEFAULT_COMMAND.autostart,
    disabled: entry.disabled === true ? 'the config says so' : entry.disabled || undefined,
    restartPolicy:
      entry.restart_policy === 'fatal' ? 'temporary' : (entry.restart_policy ?? DEFAULT_COMMAND.restartPolicy),
    deathIsFatal: entry.restart_policy === 'fatal' || undefined,
    exitCodes: entry.exit_codes ?? DEFAULT_COMMAND.exitCodes,
    startGrace: milliseconds(entry.start_grace, DEFAULT_COMMAND.startGrace),
    startRetries: bound(entry.start_retries) ?? DEFAULT_COMMAND.startRetries,
    backoff: entry.backoff ? buildBackoff(entry.backoff) : DEFAULT_COMMAND.backoff,
    memoryLimit: entry.limits?.memory,
    ready: entry.ready && buildReady(entry.ready),
    health: entry.health && buildHealth(entry.health),
    significant: entry.significant ?? DEFAULT_COMMAND.significant,
    watch: entry.watch && buildFileset(entry.watch, entry.directory),
    listener: buildListener(entry),
    scan: buildScan(entry),
    logEvents: entry.log_events?.length ? entry.log_events : undefined,
  });
}

export function buildFileset({ dir, files = [], exclude = [], debounce, poll }: FilesetKeys, folder: string): Fileset {
  return defined({
    dir: dir ?? folder,
    files,
    exclude,
    debounce: milliseconds(debounce, 100),
    poll: poll && milliseconds(poll, 0),
  });
}

function buildStop(entry: NativeCommand): StopSpec {
  return {
    signals: entry.stop_signals ?? DEFAULT_STOP.signals,
    timeout: milliseconds(entry.stop_timeout, DEFAULT_STOP.timeout),
    scope: entry.stop_scope ?? DEFAULT_STOP.scope,
    leftovers: entry.leftovers ?? DEFAULT_STOP.leftovers,
    ...(entry.stop_url && { request: parseStopUrl(entry.stop_url) }),
  };
}

function buildProgram(entry: NativeCommand): Program {
  return defined({
    argv: entry.command,
    directory: entry.directory,
    env: entry.env ?? NO_VARIABLES,
    envFile: entry.env_file,
    user: entry.user,
    keepsUserEnv: entry.user_env === false || undefined,
    stdin: buildStdin(entry),
    umask: octal(entry.umask),
    nofile: bound(entry.limits?.nofile),
    core: bound(entry.limits?.core),
    pidfile: entry.pidfile,
    output: orUsual(buildOutput(entry), DEFAULT_OUTPUT),
  });
}

/** A default gives way to the other end of the range. */
function buildBackoff(given: NonNullable<NativeCommand['backoff']>): CommandSpec['backoff'] {
  const { backoff } = DEFAULT_COMMAND;
  const max = milliseconds(given.max, Math.max(backoff.max, milliseconds(given.initial, 0)));
  return { initial: milliseconds(given.initial, Math.min(backoff.initial, max)), max };
}

function buildReady(probe: NonNullable<NativeCommand['ready']>): ReadySpec {
  return {
    check: probe.log === undefined ? buildCheck(probe) : { kind: 'log', pattern: translatePattern(probe.log) },
    interval: milliseconds(probe.interval, 100),
    timeout: milliseconds(probe.timeout, 60_000),
    failures: bound(probe.failures) ?? Infinity,
  };
}

function buildHealth(probe: NonNullable<NativeCommand['health']>): HealthSpec {
  return {
    check: buildCheck(probe),
    interval: milliseconds(probe.interval, 10_000),
    timeout: milliseconds(probe.timeout, 5000),
    failures: probe.failures ?? 3,
  };
}

function buildCheck({ tcp, http, exec }: { tcp?: string | number; http?: string; exec?: string[] }): Check {
  if (exec) return { kind: 'exec', argv: exec };
  return http ? { kind: 'http', url: http } : { kind: 'tcp', ...parseAddress(String(tcp)) };
}
