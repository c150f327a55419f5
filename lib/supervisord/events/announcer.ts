import type { TreeEvent } from '../../model/events';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import type { NodeSpec } from '../../model/spec';
import { groupsOf, hasProcess } from '../processes';
import { Life } from './process-state';
import { lineOf, MONITOR_QUERY, type Notice } from './event';

/** Tells of a tree in supervisord's terms: its groups, its processes, and whether the whole is running. */
export class Announcer {
  /** By path. */
  lives = new Map<string, Life>();
  private groups = new Set<string>();
  private readonly backingOff = new Set<Life>();
  private isRunning = false;

  constructor(
    private readonly memoryOf: (path: string) => NodeState,
    private readonly publish: (notice: Notice) => void,
  ) {}

  /** `isFirst`: its services may have a past. Those that a reload adds have none, even if they run by now. */
  arrange(root: NodeSpec, isFirst: boolean): void {
    const groups = groupsOf(root);
    const lives = new Map<string, Life>();
    for (const process of groups.flatMap(({ processes }) => processes)) {
      const { path } = process.service;
      const life =
        this.lives.get(path) ?? new Life(process, isFirst ? this.memoryOf(path) : INITIAL_NODE_STATE, this.publish);
      life.process = process;
      lives.set(path, life);
    }
    for (const [path, life] of this.lives) if (!lives.has(path)) this.backingOff.delete(life);
    this.lives = lives;

    const [before, after] = [this.groups, new Set(groups.map(({ name }) => name))];
    this.groups = after;
    for (const name of before) if (!after.has(name)) this.tellOfGroup(name, 'REMOVED');
    for (const name of after) if (!before.has(name)) this.tellOfGroup(name, 'ADDED');
  }

  follow(event: TreeEvent): void {
    const life = this.lives.get(event.path);
    life?.follow(event);
    if (life?.state === 'BACKOFF') this.backingOff.add(life);
  }

  review(): void {
    for (const life of this.backingOff) {
      life.review(this.memoryOf(life.process.service.path));
      if (life.state !== 'BACKOFF') this.backingOff.delete(life);
    }
  }

  setRunning(isRunning: boolean): void {
    if (isRunning === this.isRunning) return;
    this.isRunning = isRunning;
    this.publish({ name: `SUPERVISOR_STATE_CHANGE_${isRunning ? 'RUNNING' : 'STOPPING'}`, payload: '' });
  }

  query(): void {
    const pids = [...this.lives.keys()]
      .map((path) => this.memoryOf(path))
      .flatMap(({ state, process }) => (process && hasProcess(state) ? process.pid : []));
    this.publish({ name: MONITOR_QUERY, payload: `pids: ${pids.join(' ')}` });
  }

  private tellOfGroup(groupname: string, change: 'ADDED' | 'REMOVED'): void {
    this.publish({ name: `PROCESS_GROUP_${change}`, payload: `${lineOf({ groupname })}\n` });
  }
}
