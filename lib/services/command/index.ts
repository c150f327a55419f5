import { of } from 'rxjs';
import { type Cause, STARTUP, STOP_FOR_CORE } from '../../model/events';
import type { Failure, Host } from '../../model/host';
import { isUp, type NodeState, withActual } from '../../model/node-state';
import type { CommandSpec, StopSpec } from '../../model/spec';
import { fingerprint } from '../fingerprint';
import type { ServiceKind } from '../kind';
import { failureAfter, lastExitOf } from '../machine/last-run';
import { causeOfExit, fateOf } from '../machine/restart-policy';
import { service } from '../machine/stream';
import { withFileWatch } from '../watch/with-file-watch';
import { endOf } from './detached';
import { RunDriver } from './driver';
import { programOfHook } from './hooks';
import { tryHealth } from './probes';
import { factsOf } from './run-facts';
import type { RunSource } from './run-source';

/** A foreground program that we start and own. */
export const command: ServiceKind<CommandSpec> = {
  build(spec, context) {
    const { host, state } = context;
    const node = service(spec, {
      host,
      state,
      rulesOf: (current) => ({ ...current, runs: 'process' }),
      createDriver: () => new RunDriver(processesOn(host), host),
    });
    return withFileWatch(node, spec, context);
  },
  observe: (spec, node, host, isCurrent) => of(isCurrent ? node : observed(spec, node, host)),
  checkHealth: (spec, host) => tryHealth(spec, () => host.recover(spec.path, undefined, spec.program.user), host),
  preflight,
};

function processesOn(host: Host): RunSource<CommandSpec> {
  return {
    launch(spec, overlaps) {
      const { path, program, exitCodes, stop } = spec;
      const keepsLeftovers = stop.leftovers === 'keep';
      // A lost status would fail `check` until the job's next run.
      const recordsExit = spec.schedule !== undefined;
      const request = { path, program, exitCodes, keepsLeftovers, overlaps, recordsExit };
      return host.launch({ ...request, fingerprint: fingerprint(spec) });
    },
    recover: ({ path, program }, { process }) => host.recover(path, process, program.user),
    preflight: (spec) => preflight(spec, host),
    commandOf: (spec) => spec,
    probesOf: (spec) => spec,
    stopOf,
  };
}

/** Its `before_start` may be what builds its program, so then only that hook can be checked. */
function preflight(spec: CommandSpec, host: Host): Failure | undefined {
  const hook = spec.hooks?.before_start;
  return host.preflight(hook ? programOfHook(hook, spec) : spec.program);
}

function stopOf({ stop, program }: CommandSpec, cause: Cause): StopSpec {
  const dumps = program.core && cause.kind === 'operator' && cause.action === STOP_FOR_CORE;
  return dumps ? { ...stop, signals: ['QUIT', ...stop.signals], dumpsCore: true } : stop;
}

/** The stored state, corrected for what has happened since anybody supervised it. */
function observed(spec: CommandSpec, node: NodeState, host: Host): NodeState {
  const { state, cause = STARTUP, since } = node;
  const run = host.recover(spec.path, node.process, spec.program.user);
  const wasAlive = isUp(state) || state === 'stopping';
  if (run && !run.exit) {
    if (state === 'dirty') return node;
    return withActual(node, { state: wasAlive ? state : 'running', cause, process: run.process }, since);
  }
  if (!wasAlive) return { ...node, process: undefined };
  if (state === 'stopping' || (node.launching && !run)) return withActual(node, { state: 'stopped', cause }, undefined);
  const end = run?.exit ? endOf(run, run.exit, spec.stop) : {};
  const fault = causeOfExit(spec, spec.path, node, end, host.clock.now() - (run?.startedAt ?? 0));
  const time = { now: host.clock.now(), wall: host.clock.wall() };
  const lastExit = lastExitOf(node, end, time, run && factsOf(run));
  return withActual(
    { ...node, lastExit, failure: failureAfter(spec, fault) },
    { state: fateOf(spec, node, fault) === 'exited' ? 'exited' : 'stopped', cause: fault },
    undefined,
  );
}
