import { setTimeout as delay } from 'node:timers/promises';
import { Subscription } from 'rxjs';
import type { Owner } from '../api/requests';
import { ControlServer } from '../api/server';
import { writeToConsole } from '../host/output';
import { describeCause } from '../model/describe';
import { messageOf } from '../model/errors';
import type { Cause } from '../model/events';
import type { Config } from '../model/spec';
import { printable } from '../model/units';
import type { Logger } from '../runtime/logger';
import { type Outcome, reload, runCycle, stopAll } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { ending, exitCodeOf, tick } from '../runtime/ticks';
import { storyOfRoot } from '../runtime/why';
import { Housekeeping } from './housekeeping';
import { type Held, logSettings } from './lock';
import type { Target } from './target';

/** After a second signal has killed the children, how long we wait to see them gone. */
const LAST_WAIT = 3000;

/** The process that `start` is: a runtime with ticks, a socket, a pid file and signals. */
export class Daemon implements Owner {
  readonly runtime: Runtime;
  private readonly logger: Logger;
  private readonly server: ControlServer;
  private readonly housekeeping: Housekeeping;
  private ticks = Subscription.EMPTY;
  private stopping?: Promise<Outcome>;
  private exit: (code: number) => void = () => undefined;

  constructor(
    { runtime, logger }: Held,
    private readonly target: Target,
    detached: boolean,
  ) {
    this.runtime = runtime;
    this.logger = logger;
    this.server = new ControlServer(runtime.places.socket, this);
    this.housekeeping = new Housekeeping(runtime, this.server, detached, () => this.exit(1));
  }

  /** Resolves to the exit code. `startedUp` is told the result of the first cycle. */
  async run(startedUp: (outcome: Outcome) => void): Promise<number> {
    const { runtime } = this;
    const exited = new Promise<number>((resolve) => (this.exit = resolve));
    this.handleSignals();
    try {
      await this.housekeeping.begin();
      // So that we keep no file system busy.
      process.chdir('/');
      for (const warning of this.target.warnings) runtime.log('warning', warning);
      runtime.log('info', `supervising ${runtime.config.root.path} as pid ${process.pid}`);
      ending(runtime).subscribe((outcome) => void this.end(outcome));
      this.ticks = tick(runtime);
      const startUp = runCycle(runtime).then(startedUp);
      return await Promise.race([exited, startUp.then(() => exited)]);
    } finally {
      this.ticks.unsubscribe();
      this.housekeeping.end();
      await runtime.close();
      await this.server.drain();
      await this.logger.flush();
    }
  }

  readConfig(): Promise<Config> {
    return this.target.reread();
  }

  async reload(config: Config): Promise<Outcome> {
    const { runtime, logger, target } = this;
    const before = runtime.config.settings;
    logger.settings = logSettings(config, target.flags, 'daemon');
    const outcome = await reload(runtime, config);
    if (config.settings.interval !== before.interval && !this.ticks.closed) {
      this.ticks.unsubscribe();
      this.ticks = tick(runtime);
    }
    const fixed = (['store', 'pidfile'] as const).filter((key) => config.settings[key] !== before[key]);
    const warnings = [
      ...target.warnings,
      ...fixed.map(
        (key) =>
          `"${key}" has changed, which takes a stop and a start; until then, use --store ${runtime.places.store}`,
      ),
    ];
    for (const warning of warnings) runtime.log('warning', warning);
    return { ...outcome, notes: [...warnings, ...outcome.notes] };
  }

  leave(children: boolean, action = 'stop'): Promise<Outcome> {
    if (children)
      return (this.stopping ??= stopAll(this.runtime, { kind: 'operator', action }).finally(() => this.exit(0)));
    this.runtime.log('info', 'leaving, with the children still running');
    this.exit(0);
    return Promise.resolve({ notes: [], problems: [] });
  }

  private async end(outcome: Cause): Promise<void> {
    const code = exitCodeOf(outcome);
    this.runtime.log(code === 0 ? 'info' : 'critical', `exiting with code ${code} because ${describeCause(outcome)}`);
    if (outcome.kind === 'gave_up' && this.logger.settings.format === 'text') {
      const story = await storyOfRoot(this.runtime);
      await this.logger.flush();
      writeToConsole('stderr', `${story.map(printable).join('\n')}\n`);
    }
    this.exit(code);
  }

  private handleSignals(): void {
    const { runtime } = this;
    const stop = (signal: string): void => {
      if (!this.stopping) return void this.leave(true, signal);
      runtime.log('warning', `a second ${signal}: killing whatever is still running`);
      runtime.tree.kill({ kind: 'operator', action: signal });
      void delay(LAST_WAIT).then(() => this.exit(1));
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
    process.on('SIGHUP', () => void this.reloadOnSignal());
    process.on('SIGUSR2', () => runtime.capture.reopen());
    // A fault of ours is no reason for the children to suffer: whoever comes next adopts them.
    process.on('uncaughtException', (error) => {
      runtime.log('critical', `internal error, leaving the children running: ${error.stack ?? messageOf(error)}`);
      this.exit(1);
    });
  }

  private async reloadOnSignal(): Promise<void> {
    try {
      const { notes } = await this.reload(await this.readConfig());
      for (const note of notes) this.runtime.log('info', `reload: ${note}`);
    } catch (error) {
      for (const line of messageOf(error).split('\n')) this.runtime.log('error', `not reloaded: ${line}`);
    }
  }
}
