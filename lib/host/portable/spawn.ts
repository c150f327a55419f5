import { spawn, type ChildProcess } from 'node:child_process';
import { fstatSync } from 'node:fs';
import { Observable, ReplaySubject } from 'rxjs';
import type { Exit } from '../../model/host';
import { spawnWithoutInherited } from '../descriptors';
import type { ChildHandle, SpawnRequest } from '../system';

/** Starts children through `child_process`. */
export class NodeSpawner {
  private readonly running = new Set<ChildProcess>();

  spawn(wanted: SpawnRequest): Observable<ChildHandle> {
    const { file, argv, directory, env, stdio, ids } = keepSocketNonBlocking(wanted);
    return new Observable((subscriber) => {
      const options = { argv0: argv[0], cwd: directory, env, detached: true, ...ids };
      const child = spawnWithoutInherited(stdio, (all) => spawn(file, argv.slice(1), { ...options, stdio: all }));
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

/**
 * Node clears O_NONBLOCK on a child's descriptor 0. All holders of a shared socket share that flag (fcntl(2)), so the
 * siblings would hang in `accept`. When a shell runs first anyway, it gets the socket under another number and moves
 * it.
 */
function keepSocketNonBlocking(spawn: SpawnRequest): SpawnRequest {
  const { file, argv, stdio } = spawn;
  const [input, ...rest] = stdio;
  if (file !== '/bin/sh' || typeof input !== 'number' || !fstatSync(input).isSocket()) return spawn;
  const move = `exec "$@" <&${stdio.length} ${stdio.length}<&-`;
  return {
    ...spawn,
    argv: [file, '-c', move, 'simplevisor-ts', file, ...argv.slice(1)],
    stdio: ['ignore', ...rest, input],
  };
}
