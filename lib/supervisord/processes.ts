import type { State } from '../model/events';
import { isIsolated } from '../model/intent';
import type { NodeState } from '../model/node-state';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { isParent, nodesOf, servicesOf } from '../model/spec-tree';

// Presents any tree in supervisord's terms: two levels (groups and processes) and eight states.

interface SupervisordGroup {
  readonly name: string;
  readonly node: NodeSpec;
  /** In start order. */
  readonly processes: Processes;
}

export interface SupervisordProcess {
  readonly group: string;
  /** Its path below the group. */
  readonly name: string;
  readonly service: ServiceSpec;
  /** The path of its group, if that stays down once it has given up. */
  readonly staysDownWith?: string;
}

export type Processes = readonly SupervisordProcess[];

export const STATE_CODES = {
  STOPPED: 0,
  STARTING: 10,
  RUNNING: 20,
  BACKOFF: 30,
  STOPPING: 40,
  EXITED: 100,
  FATAL: 200,
  UNKNOWN: 1000,
} as const;
export type StateName = keyof typeof STATE_CODES;

const STATE_NAMES: Readonly<Record<State, StateName>> = {
  stopped: 'STOPPED',
  starting: 'STARTING',
  running: 'RUNNING',
  backoff: 'BACKOFF',
  stopping: 'STOPPING',
  exited: 'EXITED',
  failed: 'FATAL',
  dirty: 'UNKNOWN',
};

/** FATAL is supervisord's word for a process that it has given up on, and is what its users' alerts look for. */
export function stateNameOf({ state, intent }: NodeState, { staysDownWith }: SupervisordProcess): StateName {
  const { want, cause } = intent;
  const isGivenUp = isIsolated(intent) || (want === 'stop' && cause.kind === 'gave_up' && cause.path === staysDownWith);
  return state === 'stopped' && isGivenUp ? 'FATAL' : STATE_NAMES[state];
}

export function isActive(state: State): boolean {
  return state === 'starting' || state === 'running' || state === 'backoff';
}

export function hasProcess(state: State): boolean {
  return state === 'starting' || state === 'running' || state === 'stopping';
}

/** Each child of the root is a group. A service that is such a child, or the root, is a group of one process. */
export function groupsOf(root: NodeSpec): SupervisordGroup[] {
  const unlisted = new Set(nodesOf(root).flatMap(jobsOfWatch));
  return (isParent(root) ? root.children : [root]).map((node) => ({
    name: node.name,
    node,
    processes: servicesOf(node)
      .filter((service) => !unlisted.has(service))
      .map((service) => ({
        group: node.name,
        name: service === node ? node.name : service.path.slice(node.path.length + 1),
        service,
        ...(isParent(node) &&
          (node.waitsForWindow || node.restartPolicy === 'temporary') && { staysDownWith: node.path }),
      })),
  }));
}

/** Only their watch starts and stops these steps, so a client that acts on all processes would get errors for them. */
function jobsOfWatch(node: NodeSpec): NodeSpec[] {
  return node.kind === 'watch' ? node.children.filter((child) => !child.awaitsRun) : [];
}

/** `group:name`, or the name alone where the two are the same. */
export function fullNameOf({ group, name }: Pick<SupervisordProcess, 'group' | 'name'>): string {
  return group === name ? name : `${group}:${name}`;
}

/** The reverse of `fullNameOf`. `group:*` and `group:` have no `name`, and mean the whole group. */
export function splitName(fullName: string): { readonly group: string; readonly name?: string } {
  const colon = fullName.indexOf(':');
  if (colon === -1) return { group: fullName, name: fullName };
  const [group, name] = [fullName.slice(0, colon), fullName.slice(colon + 1)];
  return name === '' || name === '*' ? { group } : { group, name };
}
