import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../model/errors';
import type { Log } from '../../model/log';
import type { Rotation } from '../../model/spec';
import { compressBackups } from './backups';
import { LogFile } from './log-file';
import { followLinks, namesDescriptor } from './route';
import type { Sink } from './sink';

interface Shared {
  readonly writer: LogFile;
  readonly users: Rotation[];
  rotation: Rotation;
}

/** Gives all who name the same file one writer, and compresses backups one at a time. */
export class LogFiles {
  private readonly files = new Map<string, Shared>();
  private readonly toCompress = new Map<string, Rotation>();
  private readonly troubles = new Set<string>();
  private readonly abort = new AbortController();
  private compressing?: Promise<void>;

  constructor(private readonly log: Log) {}

  sinkFor(name: string, rotation: Rotation): Sink {
    const file = realNameOf(name);
    const shared = this.files.get(file) ?? this.add(file, rotation);
    shared.users.push(rotation);
    shared.rotation = safestOf(shared.users);
    // An earlier owner may have died at it.
    if (rotation.compress) this.compress(file, shared.rotation);
    try {
      shared.writer.open();
    } catch {
      // The first write tries again, and reports what it loses.
    }
    return {
      name,
      wantsLines: () => shared.users.length > 1,
      write: (offer) => shared.writer.write(offer, shared.rotation),
      close: () => {
        shared.users.splice(shared.users.indexOf(rotation), 1);
        shared.rotation = safestOf(shared.users);
        if (shared.users.length > 0) return;
        this.files.delete(file);
        shared.writer.close();
      },
    };
  }

  async finishCompressing(): Promise<void> {
    await this.compressing;
  }

  async abandonCompressing(): Promise<void> {
    this.abort.abort();
    await this.compressing;
  }

  private add(file: string, rotation: Rotation): Shared {
    const writer = new LogFile(file, {
      rotated: () => {
        this.troubles.delete(`rotate ${file}`);
        if (shared.rotation.compress) this.compress(file, shared.rotation);
      },
      cannotRotate: (reason) => this.warnOnce(`rotate ${file}`, reason),
    });
    const shared: Shared = { writer, users: [], rotation };
    this.files.set(file, shared);
    return shared;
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

/** One name for every spelling of a file, whether or not it exists yet. */
export function realNameOf(name: string): string {
  const end = followLinks(name);
  if (namesDescriptor(end) || dirname(end) === end) return end;
  try {
    return realpathSync.native(end);
  } catch {
    return join(realNameOf(dirname(end)), basename(end));
  }
}

/** Where those who share a file disagree, none loses lines that it asked to keep. */
function safestOf(rotations: readonly Rotation[]): Rotation {
  const wishes = rotations.map(({ compress }) => compress);
  return {
    maxSize: Math.max(...rotations.map(({ maxSize }) => maxSize)),
    backups: Math.max(...rotations.map(({ backups }) => backups)),
    compress: wishes.includes('delayed') ? 'delayed' : wishes.includes(true),
  };
}
