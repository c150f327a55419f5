// Where the preloaded module and the files of its runs are kept. A service gets a copy of the module, because our own
// may be closed to its user, or be replaced by an upgrade while it runs.
import {
  chmodSync,
  chownSync,
  closeSync,
  existsSync,
  fchownSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmdirSync,
  unlinkSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { attempt, succeeds } from '../../util/attempt';
import { replaceAtomically } from '../../util/atomic-write';
import { digestOf } from '../../util/digest';
import { tolerating } from '../../util/file-io';
import { pathsIn } from '../../util/files';
import { bootId } from '../processes/identity';
import type { Account } from '../users';
import { NOTES_ENDING, type Settings } from './protocol';

export type RunPlace = Pick<Settings, 'folder' | 'run'>;
type Owner = Required<Pick<Account, 'uid' | 'gid'>>;

/** Our own folder is closed to other users. The first of these that can be written to is used for them. */
const PUBLIC_PLACES = ['/run', '/var/run', '/tmp'];

let moduleText: string | undefined;

/** The folder that holds the module and the folders of pools. */
export function baseFolder(runDirectory: string, owner: Owner | undefined): string {
  if (!owner) {
    const base = join(runDirectory, 'node');
    mkdirSync(base, { recursive: true, mode: 0o700 });
    return base;
  }
  const base = PUBLIC_PLACES.map((place) => join(place, 'simplevisor-ts-node')).find((each) =>
    succeeds(() => claim(each)),
  );
  if (!base) throw new Error(`none of ${PUBLIC_PLACES.join(', ')} can be written to`);
  return base;
}

/** Others may pass through it, and no more. */
function claim(folder: string): void {
  tolerating(['EEXIST'], () => mkdirSync(folder, 0o711));
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== process.geteuid?.() || stats.mode & 0o022) throw new Error('not ours');
  chmodSync(folder, 0o711);
}

/** Returns the path of the copy. Those of earlier releases stay, since each new thread of a program loads its own again. */
export function copyModule(base: string): string {
  moduleText ??= readFileSync(join(__dirname, 'node-preload.js'), 'utf8');
  const file = join(base, `preload-${digestOf(moduleText, 12)}.cjs`);
  // A power cut may have left it empty.
  if (attempt(() => readFileSync(file, 'utf8')) !== moduleText)
    replaceAtomically(file, moduleText, { draft: `${file}.${process.pid}`, mode: 0o644 });
  chmodSync(file, 0o644);
  return file;
}

export function poolFolder(base: string, identity: string): string {
  return join(base, `${bootPrefix()}${digestOf(identity, 12)}`);
}

/** The empty notes keep the folder from being removed when the pool's other runs end. */
export function createRunFiles(base: string, { folder, run }: RunPlace, owner: Owner | undefined): void {
  if (!existsSync(folder)) {
    removeEarlierBoots(base);
    mkdirSync(folder, 0o700);
  }
  const notes = openSync(join(folder, run + NOTES_ENDING), 'wx', 0o600);
  try {
    if (owner) fchownSync(notes, owner.uid, owner.gid);
  } finally {
    closeSync(notes);
  }
  if (owner) chownSync(folder, owner.uid, owner.gid);
}

export function filesOf({ folder, run }: RunPlace): string[] {
  return pathsIn(folder).filter((file) => basename(file).startsWith(`${run}.`));
}

export function removeRunFiles(place: RunPlace): void {
  removeWithFolder(filesOf(place), place.folder);
}

function removeEarlierBoots(base: string): void {
  const isEarlier = (name: string): boolean => /^\w{4}-\w{12}$/.test(name) && !name.startsWith(bootPrefix());
  for (const folder of pathsIn(base)) if (isEarlier(basename(folder))) removeWithFolder(pathsIn(folder), folder);
}

/** It does not descend, because the folder may be another user's. One that is still in use stays. */
function removeWithFolder(files: readonly string[], folder: string): void {
  for (const file of files) attempt(() => unlinkSync(file));
  attempt(() => rmdirSync(folder));
}

function bootPrefix(): string {
  return `${digestOf(bootId(), 4)}-`;
}
