import { messageOf } from '../../util/errors';
import type { Log } from '../../model/log';
import type { Rotation } from '../../model/spec';
import { attempt } from '../../util/attempt';
import { compressBackups } from './rotate';
import { LogFile, type LogFileEvents } from './log-file';
import { realNameOf } from '../real-name';
import type { WriteRequest, Sink } from './sink';

/** Every descriptor of ours makes every spawn slower, so only the files that were written last stay open. */
export const MOST_OPEN = 128;

interface Shared {
  readonly writer: LogFile;
  users: readonly FileSink[];
  rotation: Rotation;
}

class FileSink implements Sink {
  constructor(
    readonly name: string,
    readonly rotation: Rotation,
    readonly shared: Shared,
    private readonly files: LogFiles,
  ) {}

  wantsLines(): boolean {
    return this.shared.users.length > 1;
  }

  write(offer: WriteRequest): number {
    return this.shared.writer.write(offer, this.shared.rotation);
  }

  close(): void {
    this.files.leave(this);
  }
}

/** Gives all who name the same file one writer, and compresses backups one at a time. */
export class LogFiles implements LogFileEvents {
  private readonly files = new Map<string, Shared>();
  /** The one that has been idle longest comes first. */
  private readonly open = new Set<LogFile>();
  private readonly toCompress = new Map<string, Rotation>();
  private readonly troubles = new Set<string>();
  private readonly abort = new AbortController();
  private compressing?: Promise<void>;

  constructor(private readonly log: Log) {}

  sinkFor(name: string, rotation: Rotation): Sink {
    const file = realNameOf(name);
    const shared = this.files.get(file) ?? { writer: new LogFile(file, this), users: [], rotation };
    const sink = new FileSink(name, rotation, shared, this);
    this.files.set(file, shared);
    share(shared, shared.users.concat(sink));
    // An earlier owner may have died at it.
    if (rotation.compress) this.compress(file, shared.rotation);
    // If this fails, the first write tries again, and reports what it loses.
    attempt(() => shared.writer.open());
    return sink;
  }

  leave(sink: FileSink): void {
    const { shared } = sink;
    const others = shared.users.filter((user) => user !== sink);
    if (others.length > 0) return share(shared, others);
    this.files.delete(shared.writer.file);
    shared.writer.close();
  }

  inUse(writer: LogFile): void {
    this.open.delete(writer);
    // First, so that a write never needs more descriptors than there were.
    const [idlest] = this.open;
    if (this.open.size >= MOST_OPEN) idlest?.close();
    this.open.add(writer);
  }

  closed(writer: LogFile): void {
    this.open.delete(writer);
  }

  rotated(file: string): void {
    const rotation = this.files.get(file)?.rotation;
    this.troubles.delete(`rotate ${file}`);
    if (rotation?.compress) this.compress(file, rotation);
  }

  cannotRotate(file: string, reason: string): void {
    this.warnOnce(`rotate ${file}`, reason);
  }

  async finishCompressing(): Promise<void> {
    await this.compressing;
  }

  async abandonCompressing(): Promise<void> {
    this.abort.abort();
    await this.compressing;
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
        this.troubles.delete(`compress the backups of ${file}`);
      } catch (error) {
        if (!this.abort.signal.aborted) this.warnOnce(`compress the backups of ${file}`, messageOf(error));
      }
    }
    this.compressing = undefined;
  }

  private warnOnce(task: string, reason: string): void {
    if (!this.troubles.has(task)) this.log('warning', `cannot ${task}: ${reason}`);
    this.troubles.add(task);
  }
}

function share(shared: Shared, users: readonly FileSink[]): void {
  shared.users = users;
  shared.rotation = users.map(({ rotation }) => rotation).reduce(saferOf);
}

/** Where those who share a file disagree, none loses lines that it asked to keep. */
function saferOf(one: Rotation, other: Rotation): Rotation {
  const wishes = [one.compress, other.compress];
  return {
    maxSize: Math.max(one.maxSize, other.maxSize),
    backups: Math.max(one.backups, other.backups),
    compress: wishes.includes('delayed') ? 'delayed' : wishes.includes(true),
  };
}
