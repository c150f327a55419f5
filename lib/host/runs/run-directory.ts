import { closeSync, constants, mkdirSync, openSync, writeSync } from 'node:fs';
import { digestOf } from '../../util/digest';
import { codeOf } from '../../util/errors';
import type { Log } from '../../model/log';
import { withSpareDescriptor } from '../descriptors';
import { attempt } from '../../util/attempt';
import { reasonOf } from '../../util/system-errors';
import { readIfThere } from '../../util/files';

/** A short name for a service's path, safe in a file name and in a marker. */
export function keyOf(path: string): string {
  const name = path.slice(path.lastIndexOf('/') + 1).replace(/\W+/g, '_');
  return `${name.slice(0, 32)}-${digestOf(path, 16)}`;
}

/** The host's private folder. Its files matter only within one boot, so none is synced. */
export class RunDirectory {
  private failing = false;

  constructor(
    readonly path: string,
    readonly writable: boolean,
    private readonly log: Log,
  ) {}

  file(name: string): string {
    return `${this.path}/${name}`;
  }

  /** Creates the file, and the folder if need be. Undefined when that cannot be done. */
  open(name: string, flags: number): number | undefined {
    return this.guarded(() => this.create(name, flags));
  }

  /**
   * One write in place, which no kill can tear, and which spares the flush that a truncation or rename brings on.
   * What lies beyond the first line is left from longer records.
   */
  write(name: string, record: object): boolean {
    const line = Buffer.from(`${JSON.stringify(record)}\n`);
    const write = (): true => {
      const descriptor = this.create(name, constants.O_WRONLY);
      try {
        if (writeSync(descriptor, line, 0, line.length, 0) < line.length) throw new Error('no space left on device');
      } finally {
        closeSync(descriptor);
      }
      this.failing = false;
      return true;
    };
    return this.guarded(() => withSpareDescriptor(write)) ?? false;
  }

  read(name: string): unknown {
    const text = attempt(() => withSpareDescriptor(() => readIfThere(this.file(name))?.toString()));
    return text && attempt((): unknown => JSON.parse(text.slice(0, text.indexOf('\n'))));
  }

  private create(name: string, flags: number): number {
    const open = (): number => openSync(this.file(name), flags | constants.O_CREAT | constants.O_NOFOLLOW, 0o600);
    try {
      return open();
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      return open();
    }
  }

  private guarded<T>(work: () => T): T | undefined {
    if (!this.writable) return undefined;
    try {
      return work();
    } catch (error) {
      if (!this.failing) this.log('warning', `cannot keep records in ${this.path}: ${reasonOf(error)}`);
      this.failing = true;
      return undefined;
    }
  }
}
