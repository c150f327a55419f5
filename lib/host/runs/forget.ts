import { readdirSync, unlinkSync } from 'node:fs';
import { pathDigestOf } from '../../model/capture';
import type { Run } from '../../model/host';
import { attempt } from '../../util/attempt';
import type { HostContext } from '../context';
import { Descendants } from '../processes/descendants';
import { isAlive } from '../processes/identity';
import { actionName, isActionAlive } from '../scripts/actions';
import { removePidfile } from './pidfile';
import { readRecord } from './record';
import { ownerOf } from './run-directory';

/** What this process has in hand, whether or not it could be recorded. */
interface InUse {
  readonly runs: ReadonlyMap<string, Run>;
  readonly scriptFiles: ReadonlySet<string>;
}

/** Deletes what is kept for services that are not in `paths` and have no process left. It goes by the files' names. */
export function forgetAllBut(context: HostContext, paths: readonly string[], { runs, scriptFiles }: InUse): void {
  const { capture, directory } = context;
  if (!capture) return;
  const wanted = new Set(paths);
  const kept = new Set(paths.map(pathDigestOf));
  for (const [path, run] of runs) {
    if (wanted.has(path)) continue;
    // Somebody may be waiting for an exit that has not been announced yet.
    if (!run.exit || run.survivors('family').length > 0) kept.add(pathDigestOf(path));
    else run.release();
  }
  for (const owner of [...scriptFiles].map(ownerOf)) if (owner) kept.add(owner.digest);

  const hasProcess = processFinder(context);
  const gone = new Set<string>();
  for (const name of attempt(() => readdirSync(directory.path)) ?? []) {
    const owner = ownerOf(name);
    if (!owner || kept.has(owner.digest)) continue;
    if (!gone.has(owner.key)) {
      // When the process table cannot be read, nothing is known to have gone.
      if (attempt(() => hasProcess(owner.key)) ?? true) {
        kept.add(owner.digest);
        continue;
      }
      gone.add(owner.key);
      const { pidfile, process, released } = readRecord(directory, owner.key) ?? {};
      if (pidfile && process && !released) removePidfile(pidfile, process.pid);
    }
    attempt(() => unlinkSync(directory.file(name)));
  }
  capture.forgetAllBut(kept);
}

/** The process table is read only when a record leaves the question open, and then once for all keys. */
function processFinder(context: HostContext): (key: string) => boolean {
  let marked: Set<string | undefined> | undefined;
  return (key) => {
    const record = readRecord(context.directory, key);
    if ([record?.process, record?.wrapper].some((id) => id && isAlive(id)) || isActionAlive(context, key)) return true;
    const snapshot = context.tableCache.all();
    // Any user's marker counts, since a script's user is not recorded and a forged marker only keeps some files.
    marked ??= new Set(snapshot.processes.map((info) => snapshot.markerOf(info)?.key));
    if (marked.has(key) || marked.has(actionName(key))) return true;
    if (!record?.process) return false;
    const family = new Descendants({ ...record, key, process: record.process }, () => false);
    return family.members(snapshot, 'family').length > 0;
  };
}
