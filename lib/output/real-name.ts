import { existsSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { attempt } from '../util/attempt';
import { MAX_LINK_HOPS } from '../util/links';

/** Gives all spellings of a file one name. Unlike `realPathOf`, it follows a dangling link and keeps /dev/fd/N. */
export function realNameOf(name: string): string {
  const end = followLinks(name);
  if (namesDescriptor(end) || dirname(end) === end) return end;
  const real = existsSync(end) ? attempt(() => realpathSync.native(end)) : undefined;
  return real ?? join(realNameOf(dirname(end)), basename(end));
}

/** Where a chain of links ends, or the first name in it that stands for a process's descriptor. */
export function followLinks(file: string): string {
  let name = file;
  for (let hops = 0; hops < MAX_LINK_HOPS && !namesDescriptor(name); hops++) {
    const target = attempt(() => targetOf(name));
    if (target === undefined) break;
    name = target;
  }
  return name;
}

export function namesDescriptor(file: string): boolean {
  return /^\/(dev\/(stdout|stderr|fd\/\d+)|proc\/[^/]+\/fd\/\d+)$/.test(file);
}

function targetOf(link: string): string | undefined {
  if (!lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  return resolve(realpathSync(dirname(link)), readlinkSync(link));
}
