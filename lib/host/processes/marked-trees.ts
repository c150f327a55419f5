import { readFileSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { markerName } from './env-marker';
import { hasProcfs, processFolders } from './procfs';

const MARKER = new RegExp(`(?<=(?:^|\0)${markerName('')})[0-9a-f]+(?==)`, 'g');

/** The ids of the trees that a process which we may inspect belongs to, by its markers. */
export function treesWithProcesses(): Set<string> {
  const folders = hasProcfs() ? processFolders() : [];
  return new Set(
    folders.flatMap((folder) => attempt(() => readFileSync(`${folder}/environ`, 'latin1').match(MARKER)) ?? []),
  );
}
