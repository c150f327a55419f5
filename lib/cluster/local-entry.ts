import { lastValueFrom } from 'rxjs';
import { type Cause, type CauseOf, isRestart } from '../model/events';
import { isHeld, isHeldByCluster, isRollout } from '../model/intent';
import { isUp, ownEndOf } from '../model/node-state';
import { type Handover, isHeldAmong, type PlacedSpec, type Standing } from '../model/placement';
import type { NodeSpec } from '../model/spec';
import { isParent, isWithin, nodesOf, parentOf, pathAndAncestors, servicesOf } from '../model/spec-tree';
import { problemsUnder } from '../query/problems';
import type { Runtime } from '../runtime/runtime';
import type { EntryRecord } from './records';

export const HELD = 'was stopped by an operator, on every machine';

/** A placed entry as it is in this machine's tree. */
export class LocalEntry {
  constructor(
    private readonly runtime: Runtime,
    readonly spec: PlacedSpec,
  ) {}

  /** The cause for which the whole entry is held here, if it is. */
  get hold(): CauseOf<'placement'> | undefined {
    const { intent } = this.runtime.tree.stateOf(this.spec.path);
    return isHeldByCluster(intent) && intent.cause.kind === 'placement' ? intent.cause : undefined;
  }

  /** Why this machine must not go on running it, to follow "because". A restart from above is no reason. */
  obstacle(node: string): string | undefined {
    const { tree, stopped } = this.runtime;
    if (this.spec.placement.oneOf?.includes(node) === false) return `its one_of no longer names ${node}`;
    if (stopped || !tree.isStarted) return `the tree on ${node} was stopped`;
    const down = this.ancestors().find((path) => {
      const above = tree.stateOf(path);
      const isStopped = above.intent.want === 'stop' && (isHeld(above.intent) || !isRestart(above.intent.cause));
      return isStopped || ownEndOf(above, path) !== undefined;
    });
    return down && `${down} on ${node} has stopped`;
  }

  /** Whether it would start at once if it were placed here. */
  couldStart(node: string): boolean {
    const { tree } = this.runtime;
    const { path, dependsOn } = this.spec;
    const isSupervising = (above: string): boolean =>
      tree.stateOf(above).intent.want === 'run' && isUp(tree.stateOf(above).state);
    const serves = (name: string): boolean =>
      ['running', 'exited'].includes(tree.stateOf(`${parentOf(path)}/${name}`).state);
    const waits = tree.stateOf(parentOf(path)).waits?.some(([waiting]) => waiting === path);
    return (
      this.obstacle(node) === undefined && this.ancestors().every(isSupervising) && dependsOn.every(serves) && !waits
    );
  }

  /** The failed start of a service, if all that is meant to stay up has used its `start_retries`. */
  failedStart(): Cause | undefined {
    const services = servicesOf(this.spec).filter((each) => each.kind === 'command' && each.schedule === undefined);
    const nodes = services.map(({ path }) => this.runtime.tree.stateOf(path));
    const hasFailed = nodes.every(
      ({ state, cause, intent }) => state === 'failed' && cause.kind === 'start_failed' && !isRollout(intent),
    );
    return hasFailed ? nodes[0]?.cause : undefined;
  }

  /** Whether nothing of it can be running here. */
  get isDown(): boolean {
    const states = servicesOf(this.spec).map(({ path }) => this.runtime.tree.stateOf(path).state);
    return !states.some((state) => isUp(state) || state === 'stopping' || state === 'dirty');
  }

  get state(): EntryRecord<'holder'>['state'] {
    const { tree } = this.runtime;
    const nodes = servicesOf(this.spec).map(({ path }) => tree.stateOf(path));
    if (nodes.some(({ state }) => state === 'dirty')) return 'dirty';
    if (nodes.some(({ state }) => state === 'backoff')) return 'failing';
    if (
      nodes.some(({ state, intent }) => state === 'starting' || state === 'stopping' || (isHeld(intent) && isUp(state)))
    )
      return 'changing';
    const isAllUp = nodes.every(({ state }) => state === 'running');
    return isAllUp || problemsUnder(this.spec, this.runtime.snapshot()).length === 0 ? 'up' : 'failing';
  }

  /** Resolves when it is down, or as far down as it will go. */
  async holdDown(standing: Standing, reason: string, path = this.spec.path): Promise<void> {
    const request$ = this.runtime.tree.request(path, { action: 'stop' }, { kind: 'placement', path, reason, standing });
    await lastValueFrom(request$, { defaultValue: undefined });
  }

  start(reason: string, handover: Handover, path = this.spec.path): void {
    this.runtime.tree.request(path, { action: 'start', handover }, { kind: 'placement', path, reason });
  }

  /** Brings the nodes below it in line with what operators have stopped and started, on any machine. */
  applyHolds(holds: readonly string[]): void {
    const visit = (node: NodeSpec): void => {
      const [isToBeHeld, isHeldNow] = [
        isHeldAmong(holds, node.path),
        isHeldByCluster(this.runtime.tree.stateOf(node.path).intent),
      ];
      if (isToBeHeld && !isHeldNow) void this.holdDown('held', HELD, node.path);
      else if (isHeldNow && !isToBeHeld) this.start('was started by an operator', { holds, doneUpTo: {} }, node.path);
      else if (isParent(node) && !isToBeHeld) node.children.forEach(visit);
    };
    if (isParent(this.spec)) this.spec.children.forEach(visit);
  }

  /** The holds once an operator has stopped a node. */
  holdsWith(holds: readonly string[], path: string): string[] {
    const within = nodesOf(this.spec).filter((node) => isWithin(node.path, path));
    return [...new Set([...holds, ...within.map((node) => node.path)])];
  }

  private ancestors(): string[] {
    return pathAndAncestors(parentOf(this.spec.path));
  }
}
