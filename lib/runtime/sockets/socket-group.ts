import { concatMap, defer, finalize, firstValueFrom, type Observable, of, retry } from 'rxjs';
import { removeFileOf, SharedSocket, type SocketIdentity } from '../../host/sockets/shared-socket';
import type { SocketRecord } from '../../host/sockets/state-file';
import type { State } from '../../model/events';
import { isHeld } from '../../model/intent';
import type { CommandSpec, SocketSpec } from '../../model/spec';
import { isFingerprintOf } from '../../services/fingerprint';
import { addressOf, commandsOf, runOf, type SocketContext, socketOf } from './context';
import { type StaleRestarts, isLiving, livingPids, type StaleRun } from './stale-restarts';

const BUSY: readonly State[] = ['starting', 'running', 'stopping', 'backoff', 'dirty'];

/** A dead process's descriptors, and its exit shim, may hold the address a moment longer. */
const BIND_RETRIES = { count: 20, delay: 50 };

/** The services of one address, and their socket. */
export class SocketGroup {
  /** The services last launched with the socket. A tree rebuilt from the store has no other record of them. */
  readonly users = new Set<string>();
  private socket?: SharedSocket;
  /** Identifies a socket that an earlier supervisor left, or that we have lost. */
  private inherited?: SocketIdentity;
  private opening?: Promise<SharedSocket>;
  /** The number of launches under way, during which the descriptor must not change. */
  private launches = 0;
  private isOver = false;

  constructor(
    readonly address: string,
    private readonly context: SocketContext,
    private readonly staleRestarts: StaleRestarts,
    private readonly changed: () => void,
  ) {}

  get record(): SocketRecord | undefined {
    const identity = this.socket?.identity ?? this.inherited;
    return identity && { ...identity, users: [...this.users] };
  }

  /** Takes the socket back from an earlier supervisor's children, where the system allows. */
  inherit({ users, ...identity }: SocketRecord): void {
    for (const path of users) this.users.add(path);
    this.inherited = identity;
    // The tree is still the stored one, which does not know a service's user.
    const configured = new Map(commandsOf(this.context.config.root).map((service) => [service.path, service]));
    for (const member of this.members()) {
      const service = configured.get(member.path) ?? member;
      const run = runOf(this.context, service);
      const overlap = run && this.context.host.overlapOf(service.path);
      for (const each of overlap ? [overlap.former, overlap.replacement] : [run]) {
        for (const pid of each ? livingPids({ service, run: each }) : []) {
          this.socket = SharedSocket.recover(identity, pid);
          if (this.socket) return;
        }
      }
    }
  }

  /** Runs a launch with the descriptor, which is good until that launch is over. */
  withDescriptor<T>(path: string, spec: SocketSpec, launch: (descriptor: number) => Observable<T>): Observable<T> {
    return defer(() => {
      this.forgetUnreachable();
      this.launches++;
      return this.socket ? of(this.socket) : (this.opening ??= this.open(spec));
    }).pipe(
      concatMap((socket) => {
        this.prepare(socket, path, spec);
        return launch(socket.descriptor.number);
      }),
      finalize(() => this.launches--),
    );
  }

  /** Drops a socket whose file is gone. No client can reach its services, so their runs become stale. */
  forgetUnreachable(): void {
    if (this.launches > 0 || !this.socket || this.socket.isReachable) return;
    this.inherited = this.socket.identity;
    this.release();
  }

  /** Restarts the services that run on a socket that we do not hold, and returns them. */
  restartStaleRuns(): StaleRun[] {
    if (this.socket) return [];
    const staleRuns = this.members().flatMap((service) => {
      const run = runOf(this.context, service);
      // Under another config it has another socket or none, and is restarted for that.
      const isOnIt =
        this.users.has(service.path) || run?.fingerprint === undefined || isFingerprintOf(service, run.fingerprint);
      return run && isOnIt && isLiving({ service, run }) ? [{ service, run }] : [];
    });
    for (const staleRun of staleRuns) this.staleRestarts.restart(staleRun, this.address);
    return staleRuns;
  }

  /** False once all its services are down for good, when a client should be refused and not left waiting. */
  isNeeded(): boolean {
    const { tree, stopped } = this.context;
    const isBusy = (path: string): boolean => BUSY.includes(tree.stateOf(path).state);
    if (this.launches > 0 || this.opening) return true;
    for (const path of this.users) if (isBusy(path)) return true;

    const snapshot = this.context.snapshot();
    const goesOn = !stopped && tree.isStarted && !tree.endCause;
    return this.members().some((service) => {
      const { state, intent, notReplaced } = snapshot.stateOf(service.path);
      // It is no user, so it runs as an earlier config had it.
      if (state === 'running' && notReplaced) return false;
      if (isBusy(service.path) || (goesOn && state === 'stopped' && !isHeld(intent) && snapshot.shouldRun(service)))
        return true;
      // After a lost store, a running service has the state `stopped` until it is adopted.
      const run = state === 'stopped' ? runOf(this.context, service) : undefined;
      return run !== undefined && !run.exit;
    });
  }

  close(): void {
    const { record } = this;
    if (record) removeFileOf(record, this.socket !== undefined);
    this.detach();
  }

  detach(): void {
    this.isOver = true;
    this.release();
  }

  private release(): void {
    this.socket?.descriptor.close();
    this.socket = undefined;
  }

  private members(): CommandSpec[] {
    return commandsOf(this.context.tree.configured).filter(({ path, program }) => {
      const socket = socketOf(program);
      return this.users.has(path) || (socket && addressOf(socket) === this.address);
    });
  }

  /** Stops all stale runs first: a port cannot be bound twice, and a new socket file would cut them off. */
  private async open(spec: SocketSpec): Promise<SharedSocket> {
    try {
      // Let the tree's queue empty first, so that the other services have been reviewed.
      await Promise.resolve();
      const staleRuns = this.restartStaleRuns();
      await this.staleRestarts.gone(staleRuns);
      const retries = staleRuns.length > 0 ? BIND_RETRIES : { count: 0 };
      const socket = await firstValueFrom(defer(() => SharedSocket.open(spec)).pipe(retry(retries)));
      this.socket = socket;
      this.inherited = undefined;
      this.users.clear();
      if (this.isOver) this.close();
      else this.changed();
      return socket;
    } finally {
      this.opening = undefined;
    }
  }

  private prepare(socket: SharedSocket, path: string, spec: SocketSpec): void {
    const before = socket.identity;
    socket.amend(spec);
    // O_NONBLOCK is shared by all copies of a descriptor (fcntl(2)), so it is reset only when no sibling runs.
    const isAlone = ![...this.users].some((user) => this.context.tree.stateOf(user).process);
    if (isAlone) socket.descriptor.makeBlocking();
    if (this.users.has(path) && socket.identity === before) return;
    this.users.add(path);
    this.changed();
  }
}
