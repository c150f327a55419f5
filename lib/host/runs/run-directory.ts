import { constants, mkdirSync, openSync, writeSync } from 'node:fs';
import { pathDigestOf } from '../../model/capture';
import type { Log } from '../../model/log';
import { attempt } from '../../util/attempt';
import { readIfThere } from '../../util/files';
import { reasonOf } from '../../util/system-errors';
import { withSpareDescriptor } from '../descriptors';
import { closeAfter, tolerating } from '../../util/file-io';
import { bootId } from '../processes/identity';

const VERSION = 1;

/** A short name for a service's path, safe in a file name and in a marker. */
export function keyOf(path: string): string {
  const name = path.slice(path.lastIndexOf('/') + 1).replace(/\W+/g, '_');
  return `${name.slice(0, 32)}-${pathDigestOf(path)}`;
}

/** The key that a file's name begins with, and the digest that ends it. A file of no one service has neither. */
export function ownerOf(name: string): { readonly key: string; readonly digest: string } | undefined {
  const [, key, digest] = /^(\w*-([0-9a-f]{16}))\.(?:run$|report2?$|action|query)/.exec(name) ?? [];
  return key && digest ? { key, digest } : undefined;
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
   * Overwrites in one write(2), which a kill cannot tear. Truncating or renaming would make ext4 flush the file
   * (auto_da_alloc in ext4(5)). Anything after the first line is left over from longer records.
   */
  write(name: string, record: object): boolean {
    const line = Buffer.from(`${JSON.stringify({ version: VERSION, boot: bootId(), ...record })}\n`);
    const write = (): true => {
      closeAfter(this.create(name, constants.O_WRONLY), (descriptor) => {
        if (writeSync(descriptor, line, 0, line.length, 0) < line.length) throw new Error('no space left on device');
      });
      this.failing = false;
      return true;
    };
    return this.guarded(() => withSpareDescriptor(write)) ?? false;
  }

  /** Returns no fields for a record that is missing, damaged, of another version or of an earlier boot. */
  read(name: string): Record<string, unknown> {
    const text = attempt(() => withSpareDescriptor(() => readIfThere(this.file(name))?.toString()));
    const parsed = text && attempt((): unknown => JSON.parse(text.slice(0, text.indexOf('\n'))));
    const record = Object(parsed) as Record<string, unknown>;
    return record.version === VERSION && record.boot === bootId() ? record : {};
  }

  private create(name: string, flags: number): number {
    const open = (): number => openSync(this.file(name), flags | constants.O_CREAT | constants.O_NOFOLLOW, 0o600);
    const descriptor = tolerating(['ENOENT'], open);
    if (descriptor !== undefined) return descriptor;
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    return open();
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
