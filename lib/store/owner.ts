import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import * as v from 'valibot';
import { replaceAtomically } from '../util/atomic-write';
import { attempt } from '../util/attempt';
import { defaultStore, statePathsFor } from './paths';

// Root keeps an owner file for each tree that it handed to another user. That is how it finds the tree again when the
// config has broken, or names someone else by now.

const ownerSchema = v.object({ version: v.literal(1), user: v.string(), store: v.string() });

interface OwnerRecord {
  readonly user: string;
  readonly store: string;
}

/** `store` is where root would look for the tree. */
export function ownerFileFor(store: string): string {
  return `${dirname(defaultStore(statePathsFor(store).preferred.store))}.owner`;
}

export function readOwner(store: string): OwnerRecord | undefined {
  return attempt(() => v.parse(ownerSchema, JSON.parse(readFileSync(ownerFileFor(store), 'utf8'))));
}

/** An undefined `owner` means root itself, and removes the file. */
export function writeOwner(store: string, owner: OwnerRecord | undefined): void {
  const file = ownerFileFor(store);
  if (!owner) return rmSync(file, { force: true });
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const text = JSON.stringify({ version: 1, user: owner.user, store: owner.store });
  replaceAtomically(file, text, { draft: `${file}.${process.pid}`, mode: 0o666, exclusive: true });
}
