import type { Log } from '../../model/log';
import type { Rotation } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import { namesDescriptor, realNameOf } from '../real-name';
import type { TimeIndexes } from '../times/time-indexes';
import { linkedSink } from './linked-sink';
import { LogFile, type LogFileEvents } from './log-file';
import { compressBackups } from './rotate';
import type { Sink } from './sink';

/** Every descriptor of ours makes every spawn slower, so only the files that were written last stay open. */
export const MAX_OPEN_LOGS = 128;

interface SharedLog {
  readonly writer: LogFile;
  /** What each sink of this file asked for. */
  users: readonly { readonly rotation: Rotation }[];
  rotation: Rotation;
}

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
    private readonly log?: Log,
    private readonly times?: TimeIndexes,
  ) {}

  sinkFor(name: string, rotation: Rotation): Sink {
    const file = realNameOf(name);
    if (file === name || namesDescriptor(file)) return this.sinkForReal(file, rotation);
    return linkedSink(name, (target) => this.sinkForReal(target, rotation, name));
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

  private sinkForReal(file: string, rotation: Rotation, linkedName?: string): Sink {
    const newWriter = (): LogFile => new LogFile(file, this, this.times?.recorderFor(file));
    const shared = memoize(this.files, file, () => ({ writer: newWriter(), users: [], rotation }));
    const user = { rotation };
    share(shared, shared.users.concat(user));
    // An earlier owner may have died while compressing.
    if (rotation.compress) this.compress(file, shared.rotation);
    // If this fails, the first write tries again, and reports what it loses.
    attempt(() => shared.writer.open({ mode: shared.rotation.mode, linkedName }));
    return {
      name: file,
      wantsLines: () => shared.users.length > 1,
      write: (request) => shared.writer.write(request, shared.rotation, linkedName),
      close: () => this.leave(shared, user),
    };
  }

  private leave(shared: SharedLog, user: object): void {
    const others = shared.users.filter((other) => other !== user);
    if (others.length > 0) return share(shared, others);
    this.files.delete(shared.writer.file);
    shared.writer.close();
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

function share(shared: SharedLog, users: SharedLog['users']): void {
  shared.users = users;
  shared.rotation = users.map(({ rotation }) => rotation).reduce(saferOf);
}

/** When services that share a file disagree, none loses lines that it asked to keep. */
function saferOf(one: Rotation, other: Rotation): Rotation {
  const choices = [one.compress, other.compress];
  return {
    maxSize: Math.max(one.maxSize, other.maxSize),
    backups: Math.max(one.backups, other.backups),
    compress: choices.includes('delayed') ? 'delayed' : choices.includes(true),
    mode: sharedModeOf(one.mode, other.mode),
  };
}

/** A mode that was spelt out wins, and two of them give what both allow. */
function sharedModeOf(one: Rotation['mode'], other: Rotation['mode']): Rotation['mode'] {
  if (typeof one !== 'number') return other ?? one;
  return typeof other === 'number' ? one & other : one;
}
