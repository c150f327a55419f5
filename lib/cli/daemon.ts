import { setTimeout as delay } from 'node:timers/promises';
import { fromEvent, throttleTime } from 'rxjs';
import { DaemonBase } from '../daemon/daemon-base';
import { writeToConsole } from '../output';
import { describeCause } from '../model/event-text';
import { INTERNAL_ERROR_EXIT_CODE, messageOf } from '../util/errors';
import type { Cause } from '../model/events';
import type { Config } from '../model/config';
import { printable } from '../util/format';
import type { OperationResult } from '../runtime/operations';
import { exitCodeOf } from '../runtime/exit-code';
import { explainRoot } from '../query/why/input';
import { type OpenRuntime, logSettings } from './open-runtime';
import type { Target } from './target';

/** After a second signal has killed the children, how long we wait to see them gone. */
const LAST_WAIT = 3000;
/** Under npm, one Ctrl-C reaches us twice within this time: from the terminal, and passed on. */
const ECHO = 250;

/** The process that `start` is: a resident that has the process to itself, with its signals and its console. */
export class Daemon extends DaemonBase {
  constructor(
    { runtime, logger }: OpenRuntime,
    private readonly target: Target,
    detached: boolean,
  ) {
    super(runtime, logger, detached);
  }

  override run(startedUp: (outcome: OperationResult) => void): Promise<number> {
    this.handleSignals();
    return super.run(startedUp);
  }

  readConfig(): Promise<Config> {
    return this.target.reread();
  }

  override reload(config: Config): Promise<OperationResult> {
    this.logger.settings = logSettings(config, this.target.flags, 'daemon');
    return super.reload(config);
  }

  protected get warnings(): readonly string[] {
    return this.target.warnings;
  }

  protected prepare(): void {
    // So that we keep no file system busy.
    process.chdir('/');
  }

  protected async end(outcome: Cause): Promise<void> {
    const code = exitCodeOf(outcome);
    this.runtime.log(code === 0 ? 'info' : 'critical', `exiting with code ${code} because ${describeCause(outcome)}`);
    if (outcome.kind === 'gave_up' && this.logger.settings.format === 'text') {
      const story = await explainRoot(this.runtime.snapshot(), this.runtime.paths.journal);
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
    process.on('SIGTERM', stop);
    fromEvent(process, 'SIGINT')
      .pipe(throttleTime(ECHO))
      .subscribe(() => stop('SIGINT'));
    process.on('SIGHUP', () => void this.reloadOnSignal());
    process.on('SIGUSR2', () => runtime.capture.reopen());
    // A fault of ours is no reason for the children to suffer: whoever comes next adopts them.
    process.on('uncaughtException', (error) => {
      runtime.log('critical', `internal error, leaving the children running: ${error.stack ?? messageOf(error)}`);
      this.exit(INTERNAL_ERROR_EXIT_CODE);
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
