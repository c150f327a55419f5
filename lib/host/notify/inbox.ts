import { closeSync } from 'node:fs';
import { Subject } from 'rxjs';
import type { ProcessId } from '../../model/host';
import type { Log } from '../../model/log';
import { type Notices, type NoticeSource, withMessage } from '../../model/notices';
import { attempt } from '../../util/attempt';
import { systemClock } from '../clock';
import type { Datagram, DatagramSocket } from '../linux/datagram';
import { Descendants } from '../processes/descendants';
import { launchTime } from '../processes/env-marker';
import { identify, idOf, isAlive, isSame } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { processTable } from '../processes/table';
import type { ProcessTableCache } from '../processes/table-cache';
import type { Note, Notes, Sender } from './notes';

/** This is more than the kernel queues, and keeps a flood from holding up the event loop. */
const MAX_MESSAGES_AT_ONCE = 1024;
/** The child of a spawn that was interrupted shows its marker well within this time. */
const SPAWN_TIMEOUT_MS = 10_000;

export interface InboxContext {
  readonly notes: Notes;
  readonly tableCache: ProcessTableCache;
  readonly log: Log;
}

/** Reads the `NOTIFY_SOCKET` of one run, and notes what the run's own processes say. */
export class Inbox implements NoticeSource {
  readonly changed$ = new Subject<void>();
  private witness?: ProcessId;
  private hasWarned = false;
  private isClosed = false;

  constructor(
    private readonly context: InboxContext,
    readonly socket: DatagramSocket,
    private note: Note,
  ) {
    socket.whenReadable(() => this.read());
  }

  read(): Notices {
    let { notices } = this.note;
    for (let count = 0; count < MAX_MESSAGES_AT_ONCE && !this.isClosed; count++) {
      const datagram = this.socket.receive();
      if (!datagram) break;
      if (this.isFromRun(datagram)) notices = withMessage(notices, datagram.text, systemClock.now());
      // We store no descriptors. Closing the one that comes with BARRIER=1 lets its sender go on.
      for (const descriptor of datagram.descriptors) closeSync(descriptor);
    }
    if (notices !== this.note.notices) this.update({ notices });
    return this.note.notices;
  }

  resetWatchdog(): void {
    this.update({ notices: { ...this.note.notices, aliveAt: systemClock.now() } });
  }

  update(change: Partial<Note>): void {
    this.note = { ...this.note, ...change };
    if (!this.isClosed) this.context.notes.write(this.note);
    this.changed$.next();
  }

  /** Whether nothing is left of the run. While a known process of it lives, the process table is not scanned. */
  isRunOver(): boolean {
    const { process, nonce } = this.note.sender;
    if (!process && systemClock.now() - launchTime(nonce) < SPAWN_TIMEOUT_MS) return false;
    if ([process, this.witness].some((known) => known && isAlive(known))) return false;
    const members = this.members();
    this.witness = members?.map(idOf)[0];
    return members?.length === 0;
  }

  close(): void {
    this.isClosed = true;
    this.socket.close();
  }

  private isFromRun({ sender: credentials }: Datagram): boolean {
    const { path, uid = process.geteuid?.() } = this.note.sender;
    if (!credentials?.pid) return false;
    const info = attempt(() => processTable().read(credentials.pid));
    // Of a sender that has already gone, only the user can be known.
    if (info ? this.isMember(info) : credentials.uid === uid) return true;
    if (!this.hasWarned)
      this.context.log(
        'warning',
        `${path}: ignoring pid ${credentials.pid} on its NOTIFY_SOCKET, as not one of its own`,
      );
    this.hasWarned = true;
    return false;
  }

  /** A sender that is ending is no longer listed as a member, but its session and its parent still tell. */
  private isMember({ pid, parent, session }: ProcessInfo): boolean {
    const { process, wrapper } = this.note.sender;
    const leader = [process, wrapper].find((each) => each?.pid === session);
    // The session outlives its leader, and is the run's unless another process has that pid by now.
    if (leader && isSame(identify(session) ?? leader, leader)) return true;
    return this.members()?.some((member) => member.pid === pid || member.pid === parent) ?? false;
  }

  private members(): ProcessInfo[] | undefined {
    const { process = idOf({ pid: -1, start: 'unknown' }), ...sender }: Sender = this.note.sender;
    const family = new Descendants({ ...sender, process }, () => false);
    return attempt(() => family.members(this.context.tableCache.all(), 'family'));
  }
}
