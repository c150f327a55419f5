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
import { readSocketRecords, writeSocketRecords } from '../../host/sockets/state-file';
import type { Failure, Host, LaunchRequest, Run } from '../../model/host';
import type { SocketSpec } from '../../model/spec';
import { messageOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import { addressOf, commandsOf, type SocketContext, socketOf } from './context';
import { SocketGroup } from './socket-group';
import { StaleRestarts } from './stale-restarts';

/** Every shared socket of a tree, by its address. */
export class SocketRegistry {
  readonly staleRestarts: StaleRestarts;
  private readonly groups = new Map<string, SocketGroup>();
  /** Emits when a socket may have become idle with no change in the tree. */
  private readonly maybeIdle$ = new Subject<void>();
  private readonly sweeping: Subscription;

  constructor(
    private readonly context: SocketContext,
    private readonly host: Host,
    private readonly directory: RunDirectory,
  ) {
    this.staleRestarts = new StaleRestarts(context);
    for (const record of readSocketRecords(directory)) this.groupOf(record.spec).inherit(record);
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
      const former = [...this.groups.values()].find((other) => other !== group && other.users.delete(path));
      // Its old address may overlap the new one.
      if (former && !former.isNeeded()) this.drop(former);
      if (former) this.save();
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

  private sweep(): void {
    const idle = [...this.groups.values()].filter((group) => group.record && !group.isNeeded());
    for (const group of idle) this.drop(group);
    if (idle.length > 0) this.save();
  }

  private drop(group: SocketGroup): void {
    group.close();
    this.groups.delete(group.address);
  }

  private save(): void {
    writeSocketRecords(
      this.directory,
      [...this.groups.values()].flatMap(({ record }) => record ?? []),
    );
  }
}
