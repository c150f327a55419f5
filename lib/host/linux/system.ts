import { defer, Observable, of } from 'rxjs';
import type { Exit, ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { descriptorLimit } from '../descriptors';
import { pollForEnd } from '../portable/poll-exit';
import { NodeSpawner } from '../portable/spawn';
import { TAG_FD } from '../processes/fdsize-tag';
import { infoOf, idOf, isAlive, signalProcess } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { childrenOf, hasProcfs, listsChildren, procfs } from '../processes/procfs';
import { signalGroup } from '../processes/signals';
import type { ChildHandle, System } from '../system';
import { Children } from './children';
import type { Libc } from './libc';
import { openPidfd } from './pidfd';
import { posixSpawner } from './spawn';
import { Subreaper } from './subreaper';

/** Undefined unless /proc belongs to our pid namespace. */
export function linuxSystem(libc: Libc, reapOrphans: boolean): System | undefined {
  if (!hasProcfs()) return undefined;
  const children = new Children(libc);
  const subreaper = reapOrphans ? new Subreaper(libc, children) : undefined;
  const canSpawn = libc.has('posix_spawn_file_actions_addchdir_np');
  const tagsChildren = canSpawn && (descriptorLimit() ?? 0) > TAG_FD;
  const posixSpawn = canSpawn ? posixSpawner(libc, tagsChildren) : undefined;
  const fallback = new NodeSpawner();

  return {
    tagsChildren,
    spawn: (spawn) =>
      defer(() => {
        if (!posixSpawn || spawn.ids) return fallback.spawn(spawn);
        const pid = posixSpawn(spawn);
        return of({ pid, exit$: children.add(pid) });
      }),
    watch: (process) => watch(libc, process),
    killTree,
    orphans: subreaper?.receivesOrphans && listsChildren() ? subreaper.orphans : undefined,
    close() {
      subreaper?.close();
      children.close();
      fallback.close();
    },
  };
}

function watch(libc: Libc, process: ProcessId): Observable<Exit | undefined> {
  return new Observable((subscriber) => {
    const pidfd = openPidfd(libc, process.pid);
    if (pidfd === undefined) return pollForEnd(process).subscribe(subscriber);
    const end = (exit: Exit | undefined): void => void of(exit).subscribe(subscriber);
    const readable = libc.whenReadable(pidfd.descriptor, () => end(infoOf(process)?.exit ?? pidfd.exit()));
    // The pid may have been reused before the pidfd was opened, so the identity is checked afterwards.
    if (!isAlive(process)) end(infoOf(process)?.exit);
    return () => {
      readable.close();
      pidfd.close();
    };
  });
}

function killTree({ pid }: ChildHandle): void {
  const descendantsOf = (parent: number): ProcessInfo[] =>
    childrenOf(parent).flatMap((child) => [procfs.read(child) ?? [], descendantsOf(child)].flat());
  const descendants = attempt(() => descendantsOf(pid)) ?? [];
  signalGroup(pid, 'KILL');
  for (const descendant of descendants) signalProcess(idOf(descendant), 'KILL');
}
