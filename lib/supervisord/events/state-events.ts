import type { TreeEvent } from '../../model/events';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import type { NodeSpec } from '../../model/spec';
import { isWithin } from '../../model/spec-tree';
import { groupsOf, hasProcess } from '../processes';
import { lineOf, MONITOR_QUERY, type SupervisordEvent } from './event';
import { ProcessState } from './process-state';

/** Publishes the PROCESS_STATE, PROCESS_GROUP, SUPERVISOR_STATE_CHANGE and MONITOR_QUERY events of a tree. */
export class StateEvents {
  /** Keyed by the service's path. */
  processes = new Map<string, ProcessState>();
  private groups = new Set<string>();
  private readonly backingOff = new Set<ProcessState>();
  /** Those under a node that has given up or been given up on, until their next start. */
  private readonly givenUp = new Set<ProcessState>();
  private isRunning = false;

  constructor(
    private readonly stateOf: (path: string) => NodeState,
    private readonly publish: (event: SupervisordEvent) => void,
  ) {}

  /** The first config's services may have been adopted. Those that a reload adds begin as STOPPED, even if they run. */
  configure(root: NodeSpec, isFirst: boolean): void {
    const groups = groupsOf(root);
    const processes = new Map<string, ProcessState>();
    for (const process of groups.flatMap((group) => group.processes)) {
      const { path } = process.service;
      const tracked =
        this.processes.get(path) ??
        new ProcessState(process, isFirst ? this.stateOf(path) : INITIAL_NODE_STATE, this.publish);
      tracked.process = process;
      processes.set(path, tracked);
    }
    for (const [path, tracked] of this.processes) {
      if (processes.has(path)) continue;
      this.backingOff.delete(tracked);
      this.givenUp.delete(tracked);
    }
    this.processes = processes;

    const [before, after] = [this.groups, new Set(groups.map(({ name }) => name))];
    this.groups = after;
    for (const name of before) if (!after.has(name)) this.publishGroup(name, 'REMOVED');
    for (const name of after) if (!before.has(name)) this.publishGroup(name, 'ADDED');
  }

  follow(event: TreeEvent): void {
    const tracked = this.processes.get(event.path);
    tracked?.follow(event);
    if (tracked?.state === 'BACKOFF') this.backingOff.add(tracked);
    if (tracked && event.type === 'starting') this.givenUp.delete(tracked);
    if (event.type !== 'gave_up') return;
    for (const [path, each] of this.processes) if (isWithin(path, event.path)) this.givenUp.add(each);
  }

  review(): void {
    for (const tracked of this.givenUp) tracked.review(this.stateOf(tracked.process.service.path));
    for (const tracked of this.backingOff) {
      tracked.review(this.stateOf(tracked.process.service.path));
      if (tracked.state !== 'BACKOFF') this.backingOff.delete(tracked);
    }
  }

  setRunning(isRunning: boolean): void {
    if (isRunning === this.isRunning) return;
    this.isRunning = isRunning;
    this.publish({ name: `SUPERVISOR_STATE_CHANGE_${isRunning ? 'RUNNING' : 'STOPPING'}`, payload: '' });
  }

  queryMonitors(): void {
    const pids = [...this.processes.keys()]
      .map((path) => this.stateOf(path))
      .flatMap(({ state, process }) => (process && hasProcess(state) ? process.pid : []));
    this.publish({ name: MONITOR_QUERY, payload: `pids: ${pids.join(' ')}` });
  }

  private publishGroup(groupname: string, change: 'ADDED' | 'REMOVED'): void {
    this.publish({ name: `PROCESS_GROUP_${change}`, payload: `${lineOf({ groupname })}\n` });
  }
}
