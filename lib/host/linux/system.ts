import { defer, Observable, of } from 'rxjs';
import type { Exit, ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { entryOf, idOf, isAlive, signalProcess } from '../processes/identity';
import { NodeSpawner } from '../portable/spawn';
import { pollForEnd } from '../portable/poll-exit';
import { canBrand } from '../processes/fdsize-tag';
import type { ProcessInfo } from '../processes/process-info';
import { childrenOf, hasProcfs, listsChildren, procfs } from '../processes/procfs';
import { signalGroup } from '../processes/signals';
import type { Child, System } from '../system';
import { Children } from './children';
import type { Libc } from './libc';
import { Subreaper } from './subreaper';
import { pidfds } from './pidfd';
import { canSpawn, posixSpawner } from './spawn';

/** Undefined without a /proc of our own. */
export function linuxSystem(libc: Libc, reapOrphans: boolean): System | undefined {
  if (!hasProcfs()) return undefined;
  const children = new Children(libc);
  const orphanage = reapOrphans ? new Subreaper(libc, children) : undefined;
  const brands = canSpawn(libc) && canBrand();
  const posixSpawn = canSpawn(libc) ? posixSpawner(libc, brands) : undefined;
  const fallback = new NodeSpawner();

  return {
    brands,
    spawn: (spawn) =>
      defer(() => {
        if (!posixSpawn || spawn.ids) return fallback.spawn(spawn);
        const pid = posixSpawn(spawn);
        return of({ pid, exit$: children.add(pid) });
      }),
    watch: (process) => watch(libc, process),
    killTree,
    strays: orphanage?.receivesOrphans && listsChildren() ? orphanage.strays : undefined,
    close() {
      orphanage?.close();
      children.close();
      fallback.close();
    },
  };
}

function watch(libc: Libc, process: ProcessId): Observable<Exit | undefined> {
  return new Observable((subscriber) => {
    const calls = pidfds(libc);
    const pidfd = calls.open(process.pid);
    if (pidfd === undefined) return pollForEnd(process).subscribe(subscriber);
    const end = (exit: Exit | undefined): void => void of(exit).subscribe(subscriber);
    const readable = libc.whenReadable(pidfd, () => end(entryOf(process)?.exit ?? calls.exit(pidfd)));
    // Checked after the opening, which may have caught the pid's next owner.
    if (!isAlive(process)) end(entryOf(process)?.exit);
    return () => {
      readable.close();
      calls.close(pidfd);
    };
  });
}

function killTree({ pid }: Child): void {
  const below = (parent: number): ProcessInfo[] =>
    childrenOf(parent).flatMap((child) => [procfs.read(child) ?? [], below(child)].flat());
  const descendants = attempt(() => below(pid)) ?? [];
  signalGroup(pid, 'KILL');
  for (const descendant of descendants) signalProcess(idOf(descendant), 'KILL');
}
