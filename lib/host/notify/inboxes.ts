import { attempt } from '../../util/attempt';
import { reasonOf } from '../../util/system-errors';
import { DatagramSocket } from '../linux/datagram';
import type { Libc } from '../linux/libc';
import { Inbox, type InboxContext } from './inbox';
import type { Note, Sender } from './notes';

/** The sockets of all of a tree's runs, in whichever process reads them: a supervisor or the keeper. */
export class Inboxes {
  readonly byNonce = new Map<string, Inbox>();

  constructor(
    private readonly libc: Libc,
    private readonly context: InboxContext,
  ) {}

  get descriptors(): number[] {
    return [...this.byNonce.values()].map(({ socket }) => socket.descriptor);
  }

  /** Throws when the socket cannot be made. */
  open(sender: Sender): void {
    this.bind({ sender, notices: { aliveAt: 0 } });
  }

  /** Goes on with each run that has a note. `descriptors` are the sockets that the last reader has left to us. */
  resume(descriptors: readonly number[]): void {
    const { notes, log } = this.context;
    const sockets = descriptors.map((descriptor) => new DatagramSocket(this.libc, descriptor));
    const unclaimed = new Map(sockets.map((socket) => [attempt(() => socket.address), socket]));
    for (const nonce of notes.nonces()) {
      const [note, socket] = [notes.read(nonce), unclaimed.get(addressOf(nonce))];
      try {
        if (!note) notes.remove(nonce);
        else if (!socket) this.bind(note);
        else this.byNonce.set(nonce, new Inbox(this.context, socket, note));
        if (note) unclaimed.delete(addressOf(nonce));
      } catch (error) {
        log('warning', `${note?.sender.path}: cannot listen on its NOTIFY_SOCKET: ${reasonOf(error)}`);
      }
    }
    for (const socket of unclaimed.values()) socket.close();
    this.removeEnded();
  }

  removeEnded(): void {
    for (const [nonce, inbox] of this.byNonce) if (inbox.isRunOver()) this.remove(nonce);
  }

  remove(nonce: string): void {
    const inbox = this.byNonce.get(nonce);
    // The fd holder may have it still, and a sender would hang once its queue is full.
    inbox?.socket.refuseSenders();
    inbox?.close();
    this.byNonce.delete(nonce);
    this.context.notes.remove(nonce);
  }

  /** The sockets live on in whichever process holds them too. */
  close(): void {
    for (const inbox of this.byNonce.values()) inbox.close();
    this.byNonce.clear();
  }

  /** Nobody was listening until now, so the run's watchdog begins here. */
  private bind(note: Note): void {
    const { nonce } = note.sender;
    const inbox = new Inbox(this.context, DatagramSocket.boundTo(this.libc, addressOf(nonce)), note);
    this.byNonce.set(nonce, inbox);
    inbox.resetWatchdog();
  }
}

/** An abstract address needs no folder that the service's user may enter, and leaves no file behind. */
export function addressOf(nonce: string): string {
  return `@simplevisor-ts/notify/${nonce}`;
}
