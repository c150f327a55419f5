import { asapScheduler, auditTime, catchError, defer, finalize, merge, of, Subject } from 'rxjs';
import type { Observable, Subscription } from 'rxjs';
import type { RunDirectory } from '../../host/runs/run-directory';
import { readSocketRecords, writeSocketRecords } from '../../host/sockets/state-file';
import { describeEndpoint } from '../../model/endpoint';
import { messageOf } from '../../util/errors';
import type { Failure, Host, LaunchRequest, Run } from '../../model/host';
import type { SocketSpec } from '../../model/spec';
import { StaleRestarts } from './stale-restarts';
import { SocketGroup } from './socket-group';
import { commandsOf, type SocketContext, socketOf } from './context';

/** Every shared socket of a tree, by its address. */
export class SocketRegistry {
  readonly evictions: StaleRestarts;
  private readonly pools = new Map<string, SocketGroup>();
  /** Emits when a socket may have become idle with no change in the tree. */
  private readonly doubt$ = new Subject<void>();
  private readonly sweeping: Subscription;

  constructor(
    private readonly scene: SocketContext,
    private readonly host: Host,
    private readonly directory: RunDirectory,
  ) {
    this.evictions = new StaleRestarts(scene);
    for (const loan of readSocketRecords(directory)) this.poolOf(loan.spec).inherit(loan);
    this.sweeping = merge(scene.tree.changed$, this.doubt$)
      // Not halfway through the tree's turn, in which a service may be stopped and started again.
      .pipe(auditTime(0, asapScheduler))
      .subscribe(() => this.sweep());
  }

  launch(launch: LaunchRequest): Observable<Run | Failure> {
    const { path, program } = launch;
    const spec = socketOf(program);
    return defer(() => {
      const pool = spec && this.poolOf(spec);
      const former = [...this.pools.values()].find((other) => other !== pool && other.users.delete(path));
      // Its old address may overlap the new one.
      if (former && !former.isNeeded()) this.drop(former);
      if (former) this.record();
      if (!spec || !pool) return this.host.launch(launch);
      return pool
        .lend(path, spec, (socket) => this.host.launch({ ...launch, socket }))
        .pipe(
          catchError((error) => of({ failure: messageOf(error) })),
          finalize(() => this.doubt$.next()),
        );
    });
  }

  /** A daemon does not wait for a death to find that it has no socket to give. */
  review(): void {
    const { role, tree } = this.scene;
    for (const pool of this.pools.values()) pool.forgetUnreachable();
    if (role === 'daemon') {
      const specs = commandsOf(tree.root).flatMap(({ program }) => socketOf(program) ?? []);
      for (const pool of new Set(specs.map((spec) => this.poolOf(spec)))) pool.restartStrangers();
    }
  }

  /** Lets go of our copies. A socket that is still needed lives on in the children. */
  close(): void {
    this.sweeping.unsubscribe();
    this.sweep();
    this.evictions.close();
    for (const pool of this.pools.values()) pool.letGo();
  }

  private poolOf({ listen }: SocketSpec): SocketGroup {
    const address = describeEndpoint(listen);
    const changed = (): void => {
      this.record();
      this.doubt$.next();
    };
    const pool = this.pools.get(address) ?? new SocketGroup(address, this.scene, this.evictions, changed);
    this.pools.set(address, pool);
    return pool;
  }

  private sweep(): void {
    const idle = [...this.pools.values()].filter((pool) => pool.loan && !pool.isNeeded());
    for (const pool of idle) this.drop(pool);
    if (idle.length > 0) this.record();
  }

  private drop(pool: SocketGroup): void {
    pool.close();
    this.pools.delete(pool.address);
  }

  private record(): void {
    writeSocketRecords(
      this.directory,
      [...this.pools.values()].flatMap(({ loan }) => loan ?? []),
    );
  }
}
