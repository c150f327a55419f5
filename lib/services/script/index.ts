import { map, of, timeout } from 'rxjs';
import { DEFAULT_COMMAND } from '../../model/defaults';
import { type NodeState, withActual } from '../../model/node-state';
import type { ScriptSpec } from '../../model/spec';
import type { ServiceKind } from '../kind';
import { service } from '../machine/stream';
import type { Rules } from '../machine/types';
import { preflight, ScriptDriver } from './driver';
import { InitScripts, type ScriptStatus } from './scripts';

/** A service that runs by itself, driven through init scripts or found by a pattern. */
export const script: ServiceKind<ScriptSpec> = {
  build: (spec, { host, state }) =>
    service(spec, { host, state, rulesOf, createDriver: () => new ScriptDriver(spec, host) }),
  // Even a running tree knows its state only as of the last cycle. With no answer in time, that has to do.
  observe(spec, node, host, _isCurrent, timeoutMs) {
    const seen$ = new InitScripts(spec.path, spec.scripts, host)
      .status()
      .pipe(map((status) => observed(spec, node, status)));
    if (timeoutMs >= spec.scripts.timeout) return seen$;
    return seen$.pipe(timeout({ first: timeoutMs, scheduler: host.clock, with: () => of(node) }));
  },
  checkHealth: () => of(undefined),
  preflight,
};

/** A failed start is not retried at once: the next cycle finds the service stopped, and that is its retry. */
function rulesOf({ expected, scripts }: ScriptSpec): Rules {
  return {
    ...DEFAULT_COMMAND,
    expected,
    startRetries: 0,
    runs: 'external',
    restartsInPlace: scripts.restart !== undefined,
  };
}

function observed({ path }: ScriptSpec, node: NodeState, status: ScriptStatus): NodeState {
  const { state } = status;
  // That it runs is no news after a stop that has failed, and must not pass for being as expected.
  if (state === 'running' && node.cause?.kind === 'stop_failed' && node.intent.by === 'supervisor') return node;
  const agrees =
    state === 'stopped' ? ['stopped', 'failed'].includes(node.state) : state === 'running' && node.state === state;
  return agrees ? node : withActual(node, { state, cause: { kind: 'found', path, ...status } }, undefined);
}
