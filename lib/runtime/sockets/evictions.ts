import { firstValueFrom, forkJoin, race, ReplaySubject, timer } from 'rxjs';
import type { Run } from '../../model/host';
import type { CommandSpec } from '../../model/spec';
import { KILL_PATIENCE, reachOf } from '../../services/terminate';
import { Errands } from '../errands';
import type { Scene } from './scene';

/** A run on a socket that we do not hold. */
export interface Stranger {
  readonly service: CommandSpec;
  readonly run: Run;
}

/** The main process comes first, which mostly spares a search for the rest. */
export function* livingPids({ service, run }: Stranger): Generator<number> {
  if (run.process && !run.exit) yield run.process.pid;
  for (const { pid } of run.survivors(reachOf(service.stop))) yield pid;
}

/** What a dead one has left behind counts, unless that is to be kept. */
export function isLiving({ service, run }: Stranger): boolean {
  return !run.exit || (service.stop.leftovers === 'kill' && run.survivors('family').length > 0);
}

/** Restarts strangers by orders, which cost their supervisors no adjustment. */
export class Evictions {
  private readonly ordered = new WeakSet<Run>();
  private readonly underWay = new Errands();
  private readonly closed$ = new ReplaySubject<void>(1);

  constructor(private readonly scene: Scene) {}

  restart({ service: { path }, run }: Stranger, address: string): void {
    const { tree, stopped } = this.scene;
    if (stopped || this.ordered.has(run)) return;
    this.ordered.add(run);
    // A restart would undo an operator's stop.
    const action = tree.memoryOf(path).held ? 'stop' : 'restart';
    const reason = `was on a socket that could not be recovered (${address})`;
    this.underWay.run(tree.order(path, { action }, { kind: 'takeover', path, reason }));
  }

  /** Resolves when they have gone, or have had the time to be stopped one after another. */
  async gone(strangers: readonly Stranger[]): Promise<void> {
    const patience = strangers.reduce(
      (sum, { service: { stop } }) => sum + 2 * stop.signals.length * stop.timeout + KILL_PATIENCE,
      0,
    );
    const gone$ = forkJoin(strangers.map(({ service, run }) => run.gone(reachOf(service.stop))));
    await firstValueFrom(race(gone$, timer(patience, this.scene.host.clock), this.closed$), {
      defaultValue: undefined,
    });
  }

  /** Resolves when each order has gone as far as it can. */
  over(): Promise<void> {
    return this.underWay.done();
  }

  close(): void {
    this.closed$.next();
  }
}
