import { map, type Observable, of, timeout } from 'rxjs';
import type { Host } from '../model/host';
import type { NodeState } from '../model/node-state';
import type { CommandSpec, ScriptSpec } from '../model/spec';
import { probe } from './command/probes';
import { causeOfExit, fateOf } from './command/restart-policy';
import { ScriptDriver } from './script/driver';

// These functions bring a stored node state up to date from the system, for commands that change nothing.

/** With no answer within `timeoutMs`, the stored state is returned. */
export function liveScriptState(
  spec: ScriptSpec,
  node: NodeState,
  host: Host,
  timeoutMs: number,
): Observable<NodeState> {
  const { path, scripts } = spec;
  const seen$ = new ScriptDriver(path, scripts, host).status().pipe(
    map((status): NodeState => {
      const known = status.state === 'stopped' ? ['stopped', 'failed'] : status.state === 'running' ? ['running'] : [];
      if (known.includes(node.state)) return node;
      return { ...node, state: status.state, since: undefined, cause: { kind: 'found', path, ...status } };
    }),
  );
  if (timeoutMs >= scripts.timeout) return seen$;
  return seen$.pipe(timeout({ first: timeoutMs, scheduler: host.clock, with: () => of(node) }));
}

/** For when no daemon keeps the stored state current. */
export function liveCommandState(spec: CommandSpec, node: NodeState, host: Host): NodeState {
  const run = host.recover(spec.path, node.process, spec.program.user);
  const thoughtAlive = ['starting', 'running', 'stopping'].includes(node.state);
  if (run && !run.exit) {
    const state = thoughtAlive || node.state === 'dirty' ? node.state : 'running';
    return { ...node, state, process: run.process };
  }
  if (!thoughtAlive) return { ...node, process: undefined };
  const fault = run ? causeOfExit(spec, node, run, host.clock) : ({ kind: 'exit', path: spec.path } as const);
  const state = node.state !== 'stopping' && fateOf(spec, node, fault) === 'exited' ? 'exited' : 'stopped';
  return { ...node, state, since: undefined, process: undefined, cause: fault, fault };
}

/** One try of the health probe, if there is one. */
export function probeHealthOnce(spec: CommandSpec, host: Host): Observable<string | undefined> {
  return spec.health ? probe(spec.health.check, spec.health.timeout, spec, host) : of(undefined);
}
