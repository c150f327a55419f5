import { concatMap, defer, finalize, firstValueFrom, type Observable, of, retry } from 'rxjs';
import type { SocketRecord } from '../../host/sockets/state-file';
import { removeFileOf, SharedSocket, type SocketIdentity } from '../../host/sockets/shared-socket';
import { describeEndpoint } from '../../model/endpoint';
import type { State } from '../../model/events';
import type { CommandSpec, SocketSpec } from '../../model/spec';
import { fingerprint } from '../reload/fingerprint';
import { type StaleRestarts, isLiving, livingPids, type StaleRun } from './stale-restarts';
import { commandsOf, runOf, type SocketContext, socketOf } from './context';

const BUSY: readonly State[] = ['starting', 'running', 'stopping', 'backoff', 'dirty'];

/** A process is gone a moment before its descriptors are, and its wrapper a moment after. */
const AFTER_EVICTION = { count: 20, delay: 50 };

/** The services of one address, and their socket. */
export class SocketGroup {
  /** The services that were last launched with it. A tree that is only being stopped knows no more than this. */
  readonly users = new Set<string>();
  private socket?: SharedSocket;
  /** Of the socket that we were left, or have lost. */
  private inherited?: SocketIdentity;
  private opening?: Promise<SharedSocket>;
  /** Those under way. The descriptor must not change under them. */
  private launches = 0;
  private isOver = false;

  constructor(
    readonly address: string,
    private readonly scene: SocketContext,
    private readonly evictions: StaleRestarts,
    private readonly changed: () => void,
  ) {}

  get loan(): SocketRecord | undefined {
    const note = this.socket?.note ?? this.inherited;
    return note && { ...note, users: [...this.users] };
  }

  /** Takes the socket back from an earlier supervisor's children, where the system allows. */
  inherit({ users, ...note }: SocketRecord): void {
    for (const path of users) this.users.add(path);
    this.inherited = note;
    // The tree is still the stored one, which does not know a service's user.
    const configured = new Map(commandsOf(this.scene.config.root).map((service) => [service.path, service]));
    for (const member of this.members()) {
      const service = configured.get(member.path) ?? member;
      const run = runOf(this.scene, service);
      for (const pid of run ? livingPids({ service, run }) : []) {
        this.socket = SharedSocket.recover(note, pid);
        if (this.socket) return;
      }
    }
  }

  /** Runs a launch with the descriptor, which is good until that launch is over. */
  lend<T>(path: string, spec: SocketSpec, launch: (descriptor: number) => Observable<T>): Observable<T> {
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

  /** Those who accept on a socket whose file has gone serve nobody, and become strangers. */
  forgetUnreachable(): void {
    if (this.launches > 0 || !this.socket || this.socket.isReachable) return;
    this.inherited = this.socket.note;
    this.release();
  }

  /** Restarts the services that run on a socket that we do not hold, and returns them. */
  restartStrangers(): StaleRun[] {
    if (this.socket) return [];
    const strangers = this.members().flatMap((service) => {
      const run = runOf(this.scene, service);
      // Under another config it has another socket or none, and is restarted for that.
      const isOnIt =
        this.users.has(service.path) || (run?.fingerprint ?? fingerprint(service)) === fingerprint(service);
      return run && isOnIt && isLiving({ service, run }) ? [{ service, run }] : [];
    });
    for (const stranger of strangers) this.evictions.restart(stranger, this.address);
    return strangers;
  }

  /** False once each of its services is down for good, when a client had better fail than wait. */
  isNeeded(): boolean {
    const { tree, stopped } = this.scene;
    const isBusy = (path: string): boolean => BUSY.includes(tree.stateOf(path).state);
    if (this.launches > 0 || this.opening) return true;
    for (const path of this.users) if (isBusy(path)) return true;

    const view = this.scene.snapshot();
    const goesOn = !stopped && tree.isStarted && !tree.endCause;
    return this.members().some((service) => {
      const { state, held } = view.stateOf(service.path);
      if (isBusy(service.path) || (goesOn && state === 'stopped' && !held && view.shouldRun(service))) return true;
      // A store that was lost says "stopped" of what has yet to be adopted.
      const run = state === 'stopped' ? runOf(this.scene, service) : undefined;
      return run !== undefined && !run.exit;
    });
  }

  close(): void {
    const { loan } = this;
    if (loan) removeFileOf(loan, this.socket !== undefined);
    this.letGo();
  }

  letGo(): void {
    this.isOver = true;
    this.release();
  }

  private release(): void {
    this.socket?.descriptor.close();
    this.socket = undefined;
  }

  private members(): CommandSpec[] {
    return commandsOf(this.scene.tree.root).filter(({ path, program }) => {
      const socket = socketOf(program);
      return this.users.has(path) || (socket && describeEndpoint(socket.listen) === this.address);
    });
  }

  /** All of the old pool goes first: a port cannot be bound twice, and a new file would cut the rest off. */
  private async open(spec: SocketSpec): Promise<SharedSocket> {
    try {
      // The tree is in the middle of a turn, and has yet to look at the others.
      await Promise.resolve();
      const strangers = this.restartStrangers();
      await this.evictions.gone(strangers);
      const patience = strangers.length > 0 ? AFTER_EVICTION : { count: 0 };
      const socket = await firstValueFrom(defer(() => SharedSocket.open(spec)).pipe(retry(patience)));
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
    const { note } = socket;
    socket.amend(spec);
    // The mode is shared, so it is not changed under a sibling that has chosen otherwise.
    const isAlone = ![...this.users].some((user) => this.scene.tree.stateOf(user).process);
    if (isAlone) socket.descriptor.makeBlocking();
    if (this.users.has(path) && socket.note === note) return;
    this.users.add(path);
    this.changed();
  }
}
