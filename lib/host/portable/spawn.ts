import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { Observable, ReplaySubject } from 'rxjs';
import { codeOf } from '../../model/errors';
import type { Exit } from '../../model/host';
import { inheritedDescriptors } from '../descriptors';
import type { Child, Spawn, Stdio } from '../system';

/** Starts children through `child_process`. */
export class NodeSpawner {
  private readonly running = new Set<ChildProcess>();

  spawn({ file, argv, directory, env, stdio, ids }: Spawn): Observable<Child> {
    return new Observable((subscriber) => {
      const options = { argv0: argv[0], cwd: directory, env, detached: true, ...ids };
      const child = hidingInherited(stdio, (all) => spawn(file, argv.slice(1), { ...options, stdio: [...all] }));
      child.on('error', (error) => subscriber.error(error));
      if (child.pid === undefined) return;

      const exit$ = new ReplaySubject<Exit>(1);
      this.running.add(child);
      child.once('exit', (code, signal) => {
        this.running.delete(child);
        exit$.next(signal ? { signal: signal.slice(3) } : { code: code ?? undefined });
        exit$.complete();
      });
      subscriber.next({ pid: child.pid, exit$ });
      subscriber.complete();
    });
  }

  close(): void {
    for (const child of this.running) child.unref();
  }
}

/** Node cannot close a descriptor for a child, but it can put /dev/null in its place. */
function hidingInherited(stdio: Stdio, start: (stdio: Stdio) => ChildProcess): ChildProcess {
  const inherited = inheritedDescriptors();
  if (inherited.length === 0) return start(stdio);
  const nothing = openSync('/dev/null', 'r');
  try {
    const length = Math.max(stdio.length - 1, ...inherited) + 1;
    return start(Array.from({ length }, (_, at) => stdio[at] ?? (inherited.includes(at) ? nothing : 'ignore')));
  } catch (error) {
    // One of them lies beyond our limit on open files, where nothing can be put.
    if (codeOf(error) === 'EINVAL') return start(stdio);
    throw error;
  } finally {
    closeSync(nothing);
  }
}
