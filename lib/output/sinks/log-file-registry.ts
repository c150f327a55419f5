import type { Log } from '../../model/log';
import type { Rotation } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import { namesDescriptor, realNameOf } from '../real-name';
import type { TimeIndexes } from '../times/time-indexes';
import { formattedFile } from './formatted-file';
import { changesLines, type LineSource } from './line-form';
import { linkedSink } from './linked-sink';
import { LogFile, type LogFileEvents } from './log-file';
import { LogNote } from './log-note';
import { compressBackups } from './rotate';
import { SharedLog } from './shared-log';
import type { Sink } from './sink';

/** Every descriptor of ours makes every spawn slower, so only the files that were written last stay open. */
export const MAX_OPEN_LOGS = 128;

/** Gives all who name the same file one writer, and compresses backups one at a time. */
export class LogFileRegistry implements LogFileEvents {
  /** Resolves when no backup is left to compress. */
  compressing?: Promise<void>;
  /** It is lowered when descriptors are short, since a log can be reopened for each write and a pipe cannot. */
  maxOpen = MAX_OPEN_LOGS;
  private readonly files = new Map<string, SharedLog>();
  /** The open files, least recently used first. */
  private readonly open = new Set<LogFile>();
  private readonly toCompress = new Map<string, Rotation>();
  private readonly warned = new Set<string>();
  private readonly abort = new AbortController();

  constructor(
    private readonly noteFolder: () => string,
    private readonly log?: Log,
    private readonly times?: TimeIndexes,
  ) {}

  sinkFor(name: string, source: LineSource, fifo: string): Sink {
    const file = realNameOf(name);
    if (file === name || namesDescriptor(file)) return this.sinkForReal(file, source, fifo);
    return linkedSink(name, (target) => this.sinkForReal(target, source, fifo, name));
  }

  inUse(writer: LogFile): void {
    this.open.delete(writer);
    // Close before opening, so that a write never needs an extra descriptor.
    for (const idlest of this.open) {
      if (this.open.size < this.maxOpen) break;
      idlest.close();
    }
    this.open.add(writer);
  }

  closed(writer: LogFile): void {
    this.open.delete(writer);
  }

  rotated(file: string): void {
    const rotation = this.files.get(file)?.rotation;
    this.warned.delete(`rotate ${file}`);
    if (rotation?.compress) this.compress(file, rotation);
  }

  cannotRotate(file: string, reason: string): void {
    this.warnOnce(`rotate ${file}`, reason);
  }

  async abandonCompressing(): Promise<void> {
    this.abort.abort();
    await this.compressing;
  }

  private sinkForReal(file: string, source: LineSource, fifo: string, linkedName?: string): Sink {
    const { rotation } = source;
    const shared = memoize(this.files, file, () => {
      const writer = new LogFile(file, this, this.times?.recorderFor(file));
      return new SharedLog(writer, new LogNote(file, this.noteFolder), rotation);
    });
    const user = { rotation, linkedName };
    shared.join(user);
    // An earlier owner may have died while compressing.
    if (rotation.compress) this.compress(file, shared.rotation);
    // If this fails, the first write tries again, and reports what it loses.
    attempt(() => shared.open(user));
    const plain: Sink = {
      name: file,
      wantsLines: () => shared.userCount > 1,
      write: (request) => shared.writePlain(request, user),
      endRun: () => shared.endRun(user),
      close: () => {
        shared.leave(user);
        if (shared.userCount === 0) this.files.delete(file);
      },
    };
    return changesLines(rotation) ? formattedFile(plain, shared, user, source, fifo) : plain;
  }

  private compress(file: string, rotation: Rotation): void {
    this.toCompress.set(file, rotation);
    this.compressing ??= this.compressAll();
  }

  private async compressAll(): Promise<void> {
    for (const [file, { compress }] of this.toCompress) {
      this.toCompress.delete(file);
      try {
        await compressBackups(file, this.abort.signal, compress === 'delayed' ? 2 : 1);
        this.warned.delete(`compress the backups of ${file}`);
      } catch (error) {
        if (!this.abort.signal.aborted) this.warnOnce(`compress the backups of ${file}`, messageOf(error));
      }
    }
    this.compressing = undefined;
  }

  private warnOnce(task: string, reason: string): void {
    if (!this.warned.has(task)) this.log?.('warning', `cannot ${task}: ${reason}`);
    this.warned.add(task);
  }
}
