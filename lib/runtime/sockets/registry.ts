import {
  asapScheduler,
  auditTime,
  catchError,
  defer,
  finalize,
  merge,
  type Observable,
  of,
  Subject,
  type Subscription,
} from 'rxjs';
import type { RunDirectory } from '../../host/runs/run-directory';
import { readSocketState, type SocketMove, writeSocketState } from '../../host/sockets/state-file';
import type { Failure, Host, LaunchRequest, Run } from '../../model/host';
import type { SocketSpec } from '../../model/spec';
import { messageOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import { addressOf, commandsOf, type SocketContext, socketOf } from './context';
import { isDecided, isLeftBehind } from './moves';
import { SocketGroup } from './socket-group';
import { StaleRestarts } from './stale-restarts';

/** Every shared socket of a tree, by its address. */
export class SocketRegistry {
  readonly staleRestarts: StaleRestarts;
  private readonly groups = new Map<string, SocketGroup>();
  private readonly moves = new Map<string, SocketMove>();
  /** Emits when a socket may have become idle with no change in the tree. */
  private readonly maybeIdle$ = new Subject<void>();
  private readonly sweeping: Subscription;

  constructor(
    private readonly context: SocketContext,
    private readonly host: Host,
    private readonly directory: RunDirectory,
  ) {
    this.staleRestarts = new StaleRestarts(context);
    const { records, moves } = readSocketState(directory);
    for (const move of moves) this.moves.set(move.path, move);
    for (const record of records) this.groupOf(record.spec).inherit(record);
    this.sweeping = merge(context.tree.changed$, this.maybeIdle$)
      // Wait until the tree's queue is empty, since a service may be stopped and started again before then.
      .pipe(auditTime(0, asapScheduler))
      .subscribe(() => this.sweep());
  }

  launch(launch: LaunchRequest): Observable<Run | Failure> {
    const { path, program } = launch;
    const spec = socketOf(program);
    return defer(() => {
      const group = spec && this.groupOf(spec);
      this.endMove(path);
      if (launch.overlaps) this.beginMove(path, group);
      else this.leaveAllBut(path, group);
      if (!spec || !group) return this.host.launch(launch);
      return group
        .withDescriptor(path, spec, (socket) => this.host.launch({ ...launch, socket }))
        .pipe(
          catchError((error) => of({ failure: messageOf(error) })),
          finalize(() => this.maybeIdle$.next()),
        );
    });
  }

  /** A daemon restarts the services of a lost socket now, and does not wait until one of them dies. */
  review(): void {
    const { role, tree } = this.context;
    for (const group of this.groups.values()) group.forgetUnreachable();
    if (role === 'daemon') {
      const specs = commandsOf(tree.configured).flatMap(({ program }) => socketOf(program) ?? []);
      for (const group of new Set(specs.map((spec) => this.groupOf(spec)))) group.restartStaleRuns();
    }
  }

  /** Closes our descriptors. A socket that is still needed lives on in the children. */
  close(): void {
    this.sweeping.unsubscribe();
    this.sweep();
    this.staleRestarts.close();
    for (const group of this.groups.values()) group.detach();
  }

  private groupOf(spec: SocketSpec): SocketGroup {
    const address = addressOf(spec);
    const changed = (): void => {
      this.save();
      this.maybeIdle$.next();
    };
    return memoize(this.groups, address, () => new SocketGroup(address, this.context, this.staleRestarts, changed));
  }

  private leaveAllBut(path: string, group: SocketGroup | undefined): void {
    const former = [...this.groups.values()].find((other) => other !== group && other.users.delete(path));
    // Its old address may clash with the new one.
    if (former && !former.isNeeded()) this.drop(former);
    if (former) this.save();
  }

  private beginMove(path: string, to: SocketGroup | undefined): void {
    const from = [...this.groups.values()].find(({ users }) => users.has(path));
    const former = this.context.tree.stateOf(path).process;
    if (from === to || !former) return;
    this.moves.set(path, { path, former, to: to?.address });
    this.save();
  }

  private endMove(path: string): void {
    const move = this.moves.get(path);
    if (!move) return;
    const node = this.context.tree.stateOf(path);
    for (const { address, users } of this.groups.values()) if (isLeftBehind(address, move, node)) users.delete(path);
    this.moves.delete(path);
    this.save();
  }

  private sweep(): void {
    for (const [path, move] of this.moves) if (isDecided(move, this.context.tree.stateOf(path))) this.endMove(path);
    const idle = [...this.groups.values()].filter((group) => group.record && !group.isNeeded());
    for (const group of idle) this.drop(group);
    if (idle.length > 0) this.save();
  }

  private drop(group: SocketGroup): void {
    group.close();
    this.groups.delete(group.address);
  }

  private save(): void {
    const records = [...this.groups.values()].flatMap(({ record }) => record ?? []);
    writeSocketState(this.directory, { records, moves: [...this.moves.values()] });
  }
}
