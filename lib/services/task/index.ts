import { defer, of } from 'rxjs';
import { isUp, withActual } from '../../model/node-state';
import type { TaskSpec } from '../../model/spec';
import type { TaskRunner } from '../../model/tasks';
import { RunDriver } from '../command/driver';
import type { RunSource } from '../command/run-source';
import { type ProbedSpec, tryHealth } from '../command/probes';
import { fingerprint } from '../fingerprint';
import type { ServiceKind } from '../kind';
import { service } from '../machine/stream';

/** A function in the program that runs the tree. */
export const task: ServiceKind<TaskSpec> = {
  build: (spec, { host, tasks, state }) =>
    service(spec, {
      host,
      state,
      rulesOf: (current) => ({ ...current, runs: 'task' }),
      createDriver: () => new RunDriver(functionsOf(tasks), host),
    }),
  // With no tree running, neither is its program.
  observe: (_spec, node, _host, isCurrent) =>
    of(
      isCurrent || !(isUp(node.state) || node.state === 'stopping')
        ? node
        : withActual(node, { state: 'stopped' }, undefined),
    ),
  checkHealth: (spec, host) => tryHealth(probesOf(spec), () => undefined, host),
  preflight: () => undefined,
};

function functionsOf(tasks: TaskRunner | undefined): RunSource<TaskSpec> {
  return {
    launch: (spec) =>
      defer(() => of(tasks?.launch(spec, fingerprint(spec)) ?? { failure: 'a task runs only in its own program' })),
    recover: ({ path }) => tasks?.recover(path),
    preflight: () => undefined,
    probesOf,
    stopOf: ({ stop }) => stop,
  };
}

function probesOf({ path, ready, health, directory }: TaskSpec): ProbedSpec {
  return { path, ready, health, program: { directory } };
}
