import { readFileSync, renameSync, statSync } from 'node:fs';
import type { NodeState } from '../model/node-state';
import { attempt, succeeds } from '../util/attempt';
import { codeOf, messageOf } from '../util/errors';
import { readIfThere } from '../util/files';
import { isStored, STORE_VERSION, type Stored } from './format';
import { migrateFormat1 } from './format/format-1';
import { readLegacy } from './format/legacy';
import { replay } from './format/wal-entry';
import { walFileOf } from './wal';

export type StoreReadResult =
  | { readonly is: 'absent' }
  /** `version` is the format that it was written in. `stored` is always in the present one. */
  | { readonly is: 'ours'; readonly stored: Stored; readonly version: number }
  | { readonly is: 'legacy'; readonly states: Map<string, NodeState> }
  | { readonly is: 'damaged'; readonly file: string; readonly reason: string };

/** Reads the most recently written of `files`. */
export function readStore(files: readonly string[]): StoreReadResult {
  const [file] = files.filter((name) => writtenAt(name) > 0).sort((a, b) => writtenAt(b) - writtenAt(a));
  if (file === undefined) return { is: 'absent' };
  try {
    const text = readFileSync(file, 'utf8');
    const data: unknown = JSON.parse(text);
    if (isStored(data)) return { is: 'ours', stored: withWal(data, file), version: STORE_VERSION };
    const migrated = migrateFormat1(data);
    if (migrated) return { is: 'ours', stored: migrated, version: 1 };
    const states = readLegacy(data);
    if (states) return { is: 'legacy', states };
    const { version } = Object(data) as { version?: unknown };
    const newer = typeof version === 'number' && version > STORE_VERSION;
    return {
      is: 'damaged',
      file,
      reason: newer ? `a newer release wrote it, in format ${version}` : 'its content is not a store',
    };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return { is: 'absent' };
    return { is: 'damaged', file, reason: error instanceof SyntaxError ? 'it is not JSON' : messageOf(error) };
  }
}

function withWal(stored: Stored, file: string): Stored {
  const log = attempt(() => readIfThere(walFileOf(file))?.toString());
  return log ? replay(stored, log) : stored;
}

/** Keeps a damaged store under another name, which it returns. */
export function setAside(file: string): string | undefined {
  const aside = `${file}.damaged-${new Date().toISOString().replace(/[-:.]/g, '')}`;
  return succeeds(() => renameSync(file, aside)) ? aside : undefined;
}

function writtenAt(file: string): number {
  const stats = attempt(() => statSync(file));
  return stats?.isFile() ? Math.max(1, stats.mtimeMs) : 0;
}
