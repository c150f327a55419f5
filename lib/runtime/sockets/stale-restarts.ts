import { firstValueFrom, forkJoin, race, ReplaySubject, timer } from 'rxjs';
import type { Run } from '../../model/host';
import { isHeld } from '../../model/intent';
import type { CommandSpec } from '../../model/spec';
import { KILL_TIMEOUT_MS, killScopeOf } from '../../services/command/terminate';
import { PendingTasks } from '../../util/pending-tasks';
import type { SocketContext } from './context';

/** A run on a socket that we do not hold. */
export interface StaleRun {
  readonly service: CommandSpec;
  readonly run: Run;
}

/** The main process comes first, which mostly spares a search for the rest. */
export function* livingPids({ service, run }: StaleRun): Generator<number> {
  if (run.process && !run.exit) yield run.process.pid;
  for (const { pid } of run.survivors(killScopeOf(service.stop))) yield pid;
}

/** A dead run's leftovers count as living, unless the config says to keep them. */
export function isLiving({ service, run }: StaleRun): boolean {
  return !run.exit || (service.stop.leftovers === 'kill' && run.survivors('family').length > 0);
}

/** Restarts stale runs through requests, which cost their supervisors no adjustment. */
export class StaleRestarts {
  private readonly requested = new WeakSet<Run>();
  private readonly underWay = new PendingTasks();
  private readonly closed$ = new ReplaySubject<void>(1);

  constructor(private readonly context: SocketContext) {}

  restart({ service: { path }, run }: StaleRun, address: string): void {
    const { tree, stopped } = this.context;
    if (stopped || this.requested.has(run)) return;
    this.requested.add(run);
    // A restart would undo an operator's stop.
    const action = isHeld(tree.stateOf(path).intent) ? 'stop' : 'restart';
    const reason = `was on a socket that could not be recovered (${address})`;
    this.underWay.run(tree.request(path, { action }, { kind: 'takeover', path, reason }));
  }

  /** Resolves when they have gone, or have had the time to be stopped one after another. */
  async gone(staleRuns: readonly StaleRun[]): Promise<void> {
    const timeoutMs = staleRuns.reduce(
      (sum, { service: { stop } }) => sum + 2 * stop.signals.length * stop.timeout + KILL_TIMEOUT_MS,
      0,
    );
    const gone$ = forkJoin(staleRuns.map(({ service, run }) => run.gone(killScopeOf(service.stop))));
    await firstValueFrom(race(gone$, timer(timeoutMs, this.context.host.clock), this.closed$), {
      defaultValue: undefined,
    });
  }

  /** Resolves when each request has gone as far as it can. */
  over(): Promise<void> {
    return this.underWay.done();
  }

  close(): void {
    this.closed$.next();
  }
}
