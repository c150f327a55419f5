import { map, type Observable, of, timeout } from 'rxjs';
import type { Host } from '../model/host';
import type { NodeState } from '../model/node-state';
import type { CommandSpec, ScriptSpec } from '../model/spec';
import { probe } from './command/probes';
import { causeOfExit, fateOf } from './command/restart-policy';
import { ScriptDriver } from './script/driver';

// Memory brought up to date by a look at the system, for commands that change nothing.

/** With no answer within `patience`, what is remembered has to do. */
export function liveScriptState(
  spec: ScriptSpec,
  memory: NodeState,
  host: Host,
  patience: number,
): Observable<NodeState> {
  const { path, scripts } = spec;
  const seen$ = new ScriptDriver(path, scripts, host).status().pipe(
    map((status): NodeState => {
      const known = status.state === 'stopped' ? ['stopped', 'failed'] : status.state === 'running' ? ['running'] : [];
      if (known.includes(memory.state)) return memory;
      return { ...memory, state: status.state, since: undefined, cause: { kind: 'found', path, ...status } };
    }),
  );
  if (patience >= scripts.timeout) return seen$;
  return seen$.pipe(timeout({ first: patience, scheduler: host.clock, with: () => of(memory) }));
}

/** For when no daemon keeps the memory true. */
export function liveCommandState(spec: CommandSpec, memory: NodeState, host: Host): NodeState {
  const run = host.recover(spec.path, memory.process, spec.program.user);
  const thoughtAlive = ['starting', 'running', 'stopping'].includes(memory.state);
  if (run && !run.exit) {
    const state = thoughtAlive || memory.state === 'dirty' ? memory.state : 'running';
    return { ...memory, state, process: run.process };
  }
  if (!thoughtAlive) return { ...memory, process: undefined };
  const fault = run ? causeOfExit(spec, memory, run, host.clock) : ({ kind: 'exit', path: spec.path } as const);
  const state = memory.state !== 'stopping' && fateOf(spec, memory, fault) === 'exited' ? 'exited' : 'stopped';
  return { ...memory, state, since: undefined, process: undefined, cause: fault, fault };
}

/** One try of the health probe, if there is one. */
export function probeHealthOnce(spec: CommandSpec, host: Host): Observable<string | undefined> {
  return spec.health ? probe(spec.health.check, spec.health.timeout, spec, host) : of(undefined);
}
