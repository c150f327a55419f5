import { Subscription } from 'rxjs';
import type { ControlBackend } from '../api/requests';
import { ControlServer } from '../api/server';
import type { Cause } from '../model/events';
import type { Config, Settings } from '../model/config';
import type { Logger } from '../runtime/logging/logger';
import { type OperationResult, reload, runCycle, stopAll } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { startCycleTimer } from '../runtime/cycle-timer';
import { finalEndOf } from '../runtime/exit-code';
import { Subsystems } from './subsystems';
import { Housekeeping } from './housekeeping';

/** A runtime that stays, with ticks, a socket and a pid file. It changes nothing that belongs to the whole process. */
export abstract class DaemonBase implements ControlBackend {
  /** It has let go of the tree, or is about to. */
  isOver = false;
  protected stopping?: Promise<OperationResult>;
  private resolveExit: (code: number) => void = () => undefined;
  private readonly exited = new Promise<number>((resolve) => (this.resolveExit = resolve));
  private readonly attachments: Subsystems;
  private readonly housekeeping: Housekeeping;
  private ticks = Subscription.EMPTY;

  constructor(
    readonly runtime: Runtime,
    protected readonly logger: Logger,
    detached: boolean,
  ) {
    this.attachments = new Subsystems(this, detached);
    const server = new ControlServer(runtime.paths.socket, this, this.attachments.site);
    this.housekeeping = new Housekeeping(runtime, server, detached, () => this.exit(1));
  }

  abstract readConfig(): Promise<Config>;
  /** About the config that was read last. */
  protected abstract get warnings(): readonly string[];
  /** The socket and the pid file are in place, and the first cycle waits for this. */
  protected abstract prepare(): void | Promise<void>;
  /** The tree has stopped of its own accord, and it is for this to call `exit`. */
  protected abstract end(outcome: Cause): void | Promise<void>;

  /** Resolves to the exit code. `startedUp` is told the result of the first cycle. */
  async run(startedUp: (outcome: OperationResult) => void): Promise<number> {
    const { runtime, exited } = this;
    try {
      await this.attachments.open();
      await this.housekeeping.begin();
      await this.prepare();
      for (const warning of this.warnings) runtime.log('warning', warning);
      runtime.log('info', `supervising ${runtime.config.root.path} as pid ${process.pid}`);
      finalEndOf(runtime).subscribe((outcome) => void this.end(outcome));
      this.ticks = startCycleTimer(runtime);
      const startUp = runCycle(runtime).then(startedUp);
      return await Promise.race([exited, startUp.then(() => exited)]);
    } finally {
      this.ticks.unsubscribe();
      this.housekeeping.end();
      await this.attachments.stopListening();
      await runtime.close();
      await this.attachments.close();
      await this.logger.flush();
    }
  }

  async reload(config: Config): Promise<OperationResult> {
    const { runtime } = this;
    const before = runtime.config.settings;
    const unattached = await this.attachments.apply(config);
    for (const problem of unattached) runtime.log('error', problem);
    const outcome = await reload(runtime, config);
    if (config.settings.interval !== before.interval && !this.ticks.closed) {
      this.ticks.unsubscribe();
      this.ticks = startCycleTimer(runtime);
    }
    const [now, then] = [fixedAtStart(config.settings), fixedAtStart(before)];
    const fixed = Object.keys(now).filter((key) => now[key] !== then[key]);
    const warnings = [
      ...this.warnings,
      ...fixed.map(
        (key) => `"${key}" has changed, which takes a stop and a start; until then, use --store ${runtime.paths.store}`,
      ),
    ];
    for (const warning of warnings) runtime.log('warning', warning);
    return { ...outcome, notes: [...warnings, ...outcome.notes], problems: [...unattached, ...outcome.problems] };
  }

  leave(children: boolean, action = 'stop'): Promise<OperationResult> {
    if (children)
      return (this.stopping ??= stopAll(this.runtime, { kind: 'operator', action }).finally(() => this.exit(0)));
    this.runtime.log('info', 'leaving, with the children still running');
    this.exit(0);
    return Promise.resolve({ notes: [], problems: [] });
  }

  protected exit(code: number): void {
    this.isOver = true;
    this.resolveExit(code);
  }
}

/** By their keys in the config. */
function fixedAtStart({ store, pidfile, logdir, self = {} }: Settings): Record<string, unknown> {
  return { store, pidfile, logdir, user: self.user, umask: self.umask, min_fds: self.minFds, min_procs: self.minProcs };
}
