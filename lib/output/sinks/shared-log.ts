import { statSync } from 'node:fs';
import { PERIODS, type Rotation } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { readRange } from '../../util/file-io';
import { namesDescriptor } from '../real-name';
import { append, type LogFile } from './log-file';
import type { LogNote } from './log-note';
import { inSamePeriod } from './period';
import { NEWLINE, type WriteRequest } from './sink';

/** One sink of a log. */
export interface LogUser {
  readonly rotation: Rotation;
  /** The name that led it to the file, if that has links in it. */
  readonly linkedName?: string;
}

/** A log file and all who write to it. It settles their rotation, and adds that by the clock. */
export class SharedLog {
  private users: readonly LogUser[] = [];
  private wroteLast?: LogUser;

  constructor(
    readonly writer: LogFile,
    readonly note: LogNote,
    public rotation: Rotation,
  ) {}

  get userCount(): number {
    return this.users.length;
  }

  join(user: LogUser): void {
    this.share([...this.users, user]);
  }

  leave(user: LogUser): void {
    this.share(this.users.filter((other) => other !== user));
    if (this.users.length > 0) return;
    const { every } = this.rotation;
    this.note.removeUnless(({ unfinishedBy, begunAt }) => {
      const stats = statSync(this.writer.file, { throwIfNoEntry: false });
      if (!stats) return false;
      const isDue = every !== undefined && begunAt !== undefined && !inSamePeriod(every, begunAt, stats.mtimeMs);
      return isDue || (unfinishedBy !== undefined && this.endsMidLine(stats.size) !== false);
    });
    this.writer.close();
  }

  /** Opens the file. It has no size if it is a named pipe, a device or a descriptor. */
  size(user: LogUser): number | undefined {
    const { stats } = this.open(user);
    return stats.isFile() && !namesDescriptor(this.writer.file) ? stats.size : undefined;
  }

  /** Writes bytes as they are, though never into the middle of another's stamped line. */
  writePlain(request: WriteRequest, user: LogUser): number {
    if (this.users.length > 1 && this.note.read().unfinishedBy !== undefined) this.endLine(user);
    return this.write(request, user);
  }

  /** The first write of a new period finds the file full. So no timer is needed, and an empty period has no file. */
  write(request: WriteRequest, user: LogUser, now = Date.now()): number {
    const { rotation, writer, note } = this;
    this.wroteLast = user;
    if (!rotation.every) return writer.write(request, rotation, user.linkedName);
    const size = this.size(user);
    if (size && note.read().begunAt === undefined) note.update({ begunAt: this.open(user).stats.mtimeMs });
    const isDue = Boolean(size) && !inSamePeriod(rotation.every, note.read().begunAt ?? now, now);
    const claim: WriteRequest['claim'] = (count, position) => {
      if (position.offset === 0) note.update({ begunAt: now });
      return request.claim(count, position);
    };
    return writer.write({ ...request, claim }, rotation, user.linkedName, isDue);
  }

  /** Keeps what comes next from having this run's time, even if it continues the run's last line in the file. */
  endRun(user: LogUser): void {
    const { times, file } = this.writer;
    times?.endSpan();
    const ownsLastLine = this.wroteLast ? this.wroteLast === user : this.users.length === 1;
    const size = attempt(() => statSync(file).size) ?? 0;
    if (ownsLastLine && this.endsMidLine(size)) times?.endLineAt(size);
  }

  /** Whether the last `length` of the file's `size` bytes are all of one unfinished line, if it can be read. */
  endsMidLine(size: number, length = 1): boolean | undefined {
    return size >= length && attempt(() => !readRange(this.writer.file, size - length, length).includes(NEWLINE));
  }

  /** Ends an unfinished last line. It may be done twice, so a crash needs no record of it. */
  endLine(user: LogUser): void {
    if (this.endsMidLine(this.size(user) ?? 0)) append(this.open(user).descriptor, Buffer.of(NEWLINE));
    if (this.note.read().unfinishedBy !== undefined) this.note.update({ unfinishedBy: undefined });
  }

  open({ linkedName }: LogUser): ReturnType<LogFile['open']> {
    return this.writer.open({ mode: this.rotation.mode, linkedName });
  }

  private share(users: readonly LogUser[]): void {
    this.users = users;
    if (users.length > 0) this.rotation = users.map(({ rotation }) => rotation).reduce(saferOf);
  }
}

/** When services that share a file disagree, none loses lines that it asked to keep. */
function saferOf(one: Rotation, other: Rotation): Rotation {
  const choices = [one.compress, other.compress];
  return {
    maxSize: Math.max(one.maxSize, other.maxSize),
    backups: Math.max(one.backups, other.backups),
    compress: choices.includes('delayed') ? 'delayed' : choices.includes(true),
    mode: sharedModeOf(one.mode, other.mode),
    every: one.every && other.every && PERIODS[Math.max(PERIODS.indexOf(one.every), PERIODS.indexOf(other.every))],
  };
}

/** A mode that was spelt out wins, and two of them give what both allow. */
function sharedModeOf(one: Rotation['mode'], other: Rotation['mode']): Rotation['mode'] {
  if (typeof one !== 'number') return other ?? one;
  return typeof other === 'number' ? one & other : one;
}
