import { lstatSync, mkdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { attempt } from '../util/attempt';
import { tolerating } from '../util/file-io';
import { MAX_LINK_HOPS } from '../util/links';
import { namesDescriptor } from './real-name';

interface Walk {
  /** The name must lead to a folder. */
  readonly isFolder: boolean;
  readonly makesFolders: boolean;
  readonly hops: number;
}

/** A log's name with links in it, which a deploy may repoint, remove for a moment or leave dangling. */
export class LinkedName {
  /** Where we have seen links. A folder that we made in the place of one would break the deploy that replaces it. */
  private readonly links = new Set<string>();
  private latest?: string;

  constructor(private readonly name: string) {
    attempt(() => this.walk(name, { isFolder: false, makesFolders: false, hops: 0 }));
  }

  /**
   * The real name of the file to write now. It makes missing folders, but not one that a link points to, which may be a
   * release that was deleted. While a link is missing or dangling, the last file stays in use. Throws if there is none.
   */
  resolve(): string {
    const { name, latest } = this;
    if (latest !== undefined && attempt(() => realpathSync.native(name)) === latest) return latest;
    const file = this.walk(name, { isFolder: false, makesFolders: true, hops: 0 });
    if (file !== undefined) return (this.latest = file);
    if (latest !== undefined && lstatSync(dirname(latest), { throwIfNoEntry: false })) return latest;
    const error = new Error('a link in its path leads nowhere; point it at a folder that exists');
    throw Object.assign(error, { code: 'ENOENT' });
  }

  /** Folders are made one at a time under real names, so that none comes back if its parent is deleted meanwhile. */
  private walk(name: string, walk: Walk): string | undefined {
    if (dirname(name) === name || namesDescriptor(name)) return name;
    const folder = this.walk(dirname(name), { ...walk, isFolder: true });
    if (folder === undefined) return undefined;
    const here = join(folder, basename(name));
    const stats = lstatSync(here, { throwIfNoEntry: false });
    if (stats?.isSymbolicLink()) return this.follow(here, walk);
    if (stats) return here;
    if (this.links.has(here) || (walk.isFolder && !walk.makesFolders)) return undefined;
    // Another writer may make it first.
    if (walk.isFolder) tolerating(['EEXIST'], () => mkdirSync(here));
    return here;
  }

  private follow(link: string, { isFolder, makesFolders, hops }: Walk): string | undefined {
    this.links.add(link);
    const text = tolerating(['ENOENT'], () => readlinkSync(link));
    if (text === undefined || hops >= MAX_LINK_HOPS) return undefined;
    // `join` would cancel a `..` against a link before it, which the kernel does not.
    const target = isAbsolute(text) ? text : `${dirname(link)}/${text}`;
    return this.walk(target, { isFolder, makesFolders: makesFolders && !isFolder, hops: hops + 1 });
  }
}
