import { readFileSync, renameSync, statSync } from 'node:fs';
import type { NodeState } from '../model/node-state';
import { attempt, succeeds } from '../util/attempt';
import { codeOf, messageOf } from '../util/errors';
import { isStored, STORE_VERSION, type Stored } from './format';
import { readLegacy } from './legacy';

export type StoreReadResult =
  | { readonly is: 'absent' }
  | { readonly is: 'ours'; readonly stored: Stored }
  | { readonly is: 'legacy'; readonly states: Map<string, NodeState> }
  | { readonly is: 'damaged'; readonly file: string; readonly reason: string };

/** Reads the most recently written of `files`. */
export function readStore(files: readonly string[]): StoreReadResult {
  const [file] = files.filter((name) => writtenAt(name) > 0).sort((a, b) => writtenAt(b) - writtenAt(a));
  if (file === undefined) return { is: 'absent' };
  try {
    const text = readFileSync(file, 'utf8');
    const data: unknown = JSON.parse(text);
    if (isStored(data)) return { is: 'ours', stored: data };
    const states = readLegacy(data);
    if (states) return { is: 'legacy', states: states };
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

/** Keeps a damaged store under another name, which it returns. */
export function setAside(file: string): string | undefined {
  const aside = `${file}.damaged-${new Date().toISOString().replace(/[-:.]/g, '')}`;
  return succeeds(() => renameSync(file, aside)) ? aside : undefined;
}

function writtenAt(file: string): number {
  const stats = attempt(() => statSync(file));
  return stats?.isFile() ? Math.max(1, stats.mtimeMs) : 0;
}
