import { describeCause } from '../model/event-text';
import type { ReadySpec } from '../model/probe-spec';
import type { CommandSpec, NodeSpec, ServiceSpec, TaskSpec } from '../model/spec';
import { isJob, servicesOf } from '../model/spec-tree';
import { formatDuration } from '../util/format';
import { findNode } from './find-node';
import type { TreeSnapshot } from './snapshot';

/** Something that a start or a stop has to wait for. */
export interface Wait {
  readonly path: string;
  /** It completes "waiting for PATH". */
  readonly until: string;
}

/** What the work on a node waits for now: services under it, and those that they in turn wait for. */
export function waitsUnder(snapshot: TreeSnapshot, path: string | undefined): Wait[] {
  const services = new Set(servicesOf(findNode(snapshot.root, path)));
  const awaited = new Set<NodeSpec>();
  // The loop also visits the services that it adds.
  for (const service of services) {
    const node = snapshot.specOf(snapshot.awaitedBy(service.path) ?? '');
    if (!node || awaited.has(node)) continue;
    awaited.add(node);
    for (const each of servicesOf(node)) services.add(each);
  }
  const awaitedJobs = new Set([...awaited].filter(isJob).flatMap(servicesOf));
  return [...services].flatMap((service) => {
    const until = awaitedOf(service, snapshot, awaitedJobs.has(service));
    return until === undefined ? [] : { path: service.path, until };
  });
}

function awaitedOf(service: ServiceSpec, snapshot: TreeSnapshot, isAwaitedJob: boolean): string | undefined {
  const { state, cause, process, intent, reloading } = snapshot.stateOf(service.path);
  if (state === 'running') {
    if (reloading) return 'to reload';
    if (service.kind === 'command' && service.overlap && intent.want === 'restart')
      return `to be replaced by a new process, which has ${toBeReady(service)}`;
    return isAwaitedJob ? 'to finish' : undefined;
  }
  if (state === 'backoff') return `to be tried again (${snapshot.reasonOf(service) ?? describeCause(cause)})`;
  if (state !== 'starting' && state !== 'stopping') return undefined;
  if (service.kind === 'script')
    return `to ${state === 'starting' ? 'start' : 'stop'} (its script has ${formatDuration(service.scripts.timeout)})`;
  if (service.kind === 'task')
    return state === 'stopping' ? `to stop (it has ${formatDuration(service.stop.timeout)})` : toBeReady(service);
  if (state === 'stopping') return toStop(service);
  if (process) return toBeReady(service);
  const { hooks } = service;
  return hooks?.before_start ? `to start (its before_start has ${formatDuration(hooks.timeout)})` : 'to start';
}

function toStop({ stop, hooks, program }: CommandSpec): string {
  const [first, ...later] = [
    ...(hooks?.stop_command ? ['its stop_command'] : []),
    ...(program.nodeCluster ? ['finishing its requests'] : []),
    ...(stop.request ? ['its stop request'] : []),
    ...(stop.message === undefined ? stop.signals.filter((signal) => signal !== 'KILL') : ['its stop_message']),
    'KILL',
  ];
  const steps = [first, ...later.map((step) => `${step} after ${formatDuration(stop.timeout)}`)];
  return `to stop (${[...steps, ...(hooks?.after_stop ? ['its after_stop'] : [])].join(', then ')})`;
}

function toBeReady({ ready, startGrace }: CommandSpec | TaskSpec): string {
  if (ready) return `to be ready (${describeProbe(ready)}, within ${formatDuration(ready.timeout)})`;
  return startGrace > 0 ? `to stay up for ${formatDuration(startGrace)}` : 'to start';
}

/** A probe's arguments, and all of a URL but its host and path, may hold a password. */
function describeProbe({ check }: ReadySpec): string {
  switch (check.kind) {
    case 'tcp':
      return `port ${check.port} must accept a connection`;
    case 'http': {
      const { host, pathname } = new URL(check.url);
      return `${host}${pathname} must answer`;
    }
    case 'exec':
      return `${check.argv[0]} must succeed`;
    case 'log':
      return 'its output must match ready.log';
    case 'notify':
      return 'it must send READY=1';
    case 'message':
      return 'it must send its ready.message';
    case 'listening':
      return check.isOptional ? 'it may listen' : 'it must listen';
    case 'pidfile':
      return 'it must write its pid file';
  }
}
