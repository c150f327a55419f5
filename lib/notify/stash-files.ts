import { readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import type { Log } from '../model/log';
import { replaceDurably } from '../util/atomic-write';
import { codeOf, messageOf } from '../util/errors';
import { STASH_VERSION } from './format';

/** The stash's JSON files. What cannot be written is kept in memory, since a full disk must still be reported. */
export class StashFiles {
  /** The text by file name, or undefined for a file that could not be removed. */
  private readonly unsaved = new Map<string, string | undefined>();
  private isFailing = false;

  constructor(
    public path: string,
    private readonly log: Log,
  ) {}

  async names(): Promise<string[]> {
    const onDisk = await readdir(this.path).catch(() => []);
    const saved = onDisk.filter((name) => name.endsWith('.json') && !this.unsaved.has(name));
    return [...saved, ...[...this.unsaved].flatMap(([name, text]) => (text === undefined ? [] : name))];
  }

  isUnsaved(name: string): boolean {
    return this.unsaved.has(name);
  }

  async read<Data>(name: string, schema: v.GenericSchema<unknown, Data>): Promise<Data | undefined> {
    const text = await this.textOf(name);
    try {
      return text === undefined ? undefined : v.parse(schema, JSON.parse(text));
    } catch {
      const file = join(this.path, name);
      this.log('warning', `${file} is damaged or from a later release; it is kept as ${name}.unread`);
      await rename(file, `${file}.unread`).catch(() => this.unsaved.set(name, undefined));
      return undefined;
    }
  }

  write(name: string, data: object): Promise<void> {
    return this.put(name, `${JSON.stringify({ ...data, version: STASH_VERSION })}\n`);
  }

  remove(name: string): Promise<void> {
    return this.put(name, undefined);
  }

  async moveTo(path: string): Promise<void> {
    const from = this.path;
    const files = await Promise.all((await this.names()).map(async (name) => [name, await this.textOf(name)] as const));
    this.path = path;
    for (const [name, text] of files) {
      if (text !== undefined) await this.put(name, text);
      if (text !== undefined && !this.isUnsaved(name)) await rm(join(from, name)).catch(() => undefined);
    }
  }

  private async textOf(name: string): Promise<string | undefined> {
    if (this.unsaved.has(name)) return this.unsaved.get(name);
    return readFile(join(this.path, name), 'utf8').catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') this.warnOnce(error);
      return undefined;
    });
  }

  private async put(name: string, text: string | undefined): Promise<void> {
    const file = join(this.path, name);
    try {
      await (text === undefined ? rm(file, { force: true }) : replaceDurably(file, text));
      this.unsaved.delete(name);
      if (text !== undefined) this.isFailing = false;
    } catch (error) {
      if (text === undefined && codeOf(error) === 'ENOTDIR') this.unsaved.delete(name);
      else this.unsaved.set(name, text);
      this.warnOnce(error);
    }
  }

  private warnOnce(error: unknown): void {
    if (!this.isFailing) this.log('warning', `notifications will not outlive us, with no stash: ${messageOf(error)}`);
    this.isFailing = true;
  }
}
