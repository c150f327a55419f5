import { join } from 'node:path';
import type { Log } from '../../model/log';
import type { NoticeSource } from '../../model/notices';
import { withErrorContext } from '../../util/system-errors';
import { tick$ } from '../clock';
import { FdHolder } from '../fd-holder';
import type { DatagramSocket } from '../linux/datagram';
import type { Libc } from '../linux/libc';
import type { ProcessTableCache } from '../processes/table-cache';
import { newPrivateSocket, requestSockets } from './handover';
import { addressOf, Inboxes } from './inboxes';
import { Notes, type Sender } from './notes';

export interface NotifyKeeperSettings {
  readonly folder: string;
  readonly markerName: string;
  /** How many sockets of runs follow the one for requests. */
  readonly sockets: number;
}

interface NotifyOptions {
  /** Absent in a host that cannot listen or only reads. It then goes by what another process notes. */
  readonly libc?: Libc;
  readonly runDirectory: string;
  readonly markerName: string;
  readonly tableCache: ProcessTableCache;
  readonly log: Log;
}

/** The pause keeps a shell that cannot run from being respawned in a tight loop. */
const RESPAWN_MS = 100;

/** Gives runs a `NOTIFY_SOCKET` each. An fd holder has them too, and becomes their keeper when we go. */
export class NotifySockets {
  private readonly notes: Notes;
  private readonly inboxes?: Inboxes;
  /** The keeper reads this socket. We only hold it. */
  private requests?: DatagramSocket;
  private holder?: FdHolder;
  private respawn?: NodeJS.Timeout;

  constructor(private readonly options: NotifyOptions) {
    const { libc, runDirectory, tableCache, log } = options;
    this.notes = new Notes(join(runDirectory, 'notify'), log);
    if (!libc) return;
    this.inboxes = new Inboxes(libc, { notes: this.notes, tableCache, log });
    const { keeperAddress } = this.notes;
    this.inboxes.resume(keeperAddress === undefined ? [] : requestSockets(libc, keeperAddress));
    if (keeperAddress !== undefined || this.inboxes.byNonce.size > 0) this.replaceHolder();
  }

  /** Call it before the spawn. Returns the address, or throws a message fit for `status`. */
  open(sender: Sender): string {
    withErrorContext('cannot open its NOTIFY_SOCKET', () => {
      this.inboxes?.open(sender);
      this.replaceHolder();
    });
    return addressOf(sender.nonce);
  }

  /** Says who the run's processes are by now. */
  identify(sender: Sender): void {
    this.inboxes?.byNonce.get(sender.nonce)?.update({ sender });
  }

  sourceOf(nonce: string): NoticeSource | undefined {
    const inbox = this.inboxes?.byNonce.get(nonce);
    if (inbox) return inbox;
    const noted = this.notes.read(nonce);
    if (!noted) return undefined;
    let { notices } = noted;
    return {
      read: () => (notices = this.notes.read(nonce)?.notices ?? notices),
      changed$: tick$,
      resetWatchdog: () => undefined,
    };
  }

  release(nonce: string): void {
    if (!this.inboxes?.byNonce.has(nonce)) return;
    this.inboxes.remove(nonce);
    if (this.inboxes.byNonce.size === 0) this.replaceHolder();
  }

  close(): void {
    clearTimeout(this.respawn);
    this.inboxes?.close();
    this.requests?.close();
    this.holder?.handOver();
    this.holder = this.requests = undefined;
  }

  /** The new one is there before the old one goes, so that the sockets outlive us whenever we are killed. */
  private replaceHolder(): void {
    const { libc, markerName } = this.options;
    const descriptors = this.inboxes?.descriptors ?? [];
    const former = this.holder;
    clearTimeout(this.respawn);
    if (libc && descriptors.length > 0) {
      const { descriptor, address } = (this.requests ??= newPrivateSocket(libc));
      const settings: NotifyKeeperSettings = { folder: this.notes.folder, markerName, sockets: descriptors.length };
      const onLost = (): void => void (this.respawn = setTimeout(() => this.replaceHolder(), RESPAWN_MS).unref());
      this.notes.keeperAddress = address;
      this.holder = FdHolder.spawn([descriptor, ...descriptors], join(__dirname, 'notify-keeper.js'), settings, onLost);
    } else {
      this.holder = this.notes.keeperAddress = undefined;
    }
    void former?.dismiss();
  }
}
