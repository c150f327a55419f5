import { AsyncSubject, filter, map, type Observable, ReplaySubject, scan, take } from 'rxjs';
import type { Pattern } from '../../model/argv';
import type { Exit, ProcessId, Run } from '../../model/host';
import type { SignalName } from '../../model/spec';

/** A process that exists only in a simulation. It has no descendants, and any signal kills it. */
export class VirtualRun implements Run {
  readonly exit$ = new AsyncSubject<Exit>();
  /** What it prints. */
  readonly output$ = new ReplaySubject<string>();
  exit?: Exit;
  lifetime?: () => number;
  released = false;
  onRelease?: () => void;

  constructor(
    readonly path: string,
    readonly process: ProcessId,
    readonly startedAt: number,
    readonly fingerprint: string,
  ) {}

  end(exit: Exit): void {
    if (this.exit) return;
    this.exit = exit;
    this.exit$.next(exit);
    this.exit$.complete();
  }

  awaitLine({ source, flags }: Pattern): Observable<void> {
    return this.output$.pipe(
      scan((printed, text) => printed + text, ''),
      filter((printed) => printed.split(/\r?\n/).some((line) => line !== '' && new RegExp(source, flags).test(line))),
      map(() => undefined),
      take(1),
    );
  }

  signal(signal: SignalName): void {
    this.end({ signal });
  }

  gone(): Observable<void> {
    return this.exit$.pipe(map(() => undefined));
  }

  survivors(): { pid: number; name: string }[] {
    return this.exit ? [] : [{ pid: this.process.pid, name: this.path }];
  }

  memory(): number {
    return 0;
  }

  release(): void {
    this.released = true;
    this.onRelease?.();
  }
}
