import { setTimeout as delay } from 'node:timers/promises';
import type { Config, ConfigOrigin } from '../model/config';
import { describeCause } from '../model/event-text';
import type { Cause } from '../model/events';
import { writeToConsole } from '../output';
import { explainRoot } from '../query/why/input';
import { exitCodeOf } from '../runtime/exit-code';
import type { Logger, LogSettings } from '../runtime/logging/logger';
import type { OperationResult } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { INTERNAL_ERROR_EXIT_CODE, messageOf } from '../util/errors';
import { escapeControls } from '../util/format';
import { DaemonBase } from './daemon-base';
import { RESTORE_SIGNAL } from './housekeeping';
import { handleSignals } from './signals';

/** After a second signal has killed the children, how long we wait to see them gone. */
const KILL_WAIT_MS = 3000;

/** The config as the command line found it, with its flags applied. */
interface DaemonConfigSource {
  readonly warnings: readonly string[];
  reread(origin: ConfigOrigin, env: NodeJS.ProcessEnv): Promise<Config>;
}

/** The daemon that `start` runs. It owns its process, so it handles signals and writes to the console. */
export class Daemon extends DaemonBase {
  constructor(
    runtime: Runtime,
    logger: Logger,
    detached: boolean,
    private readonly configSource: DaemonConfigSource,
    private readonly logSettingsOf: (config: Config) => LogSettings,
  ) {
    super(runtime, logger, detached);
  }

  override run(startedUp: (result: OperationResult) => void): Promise<number> {
    handleSignals(this.runtime, {
      stop: (signal) => this.stopOnSignal(signal),
      reload: () => void this.reloadOnSignal(),
    });
    this.handleInternalErrors();
    return super.run(startedUp);
  }

  protected load(origin: ConfigOrigin, env: NodeJS.ProcessEnv): Promise<Config> {
    return this.configSource.reread(origin, env);
  }

  protected applyLogSettings(config: Config): void {
    this.logger.settings = this.logSettingsOf(config);
  }

  protected get warnings(): readonly string[] {
    return this.configSource.warnings;
  }

  protected prepare(): void {
    // A working folder would keep its file system from being unmounted.
    process.chdir('/');
    process.on(`SIG${RESTORE_SIGNAL}`, () => void this.housekeeping.refresh());
    this.runtime.phrases?.daemonStarted(process.pid);
  }

  protected async end(cause: Cause): Promise<void> {
    const code = exitCodeOf(cause);
    this.runtime.log(code === 0 ? 'info' : 'critical', `exiting with code ${code} because ${describeCause(cause)}`);
    if (cause.kind === 'gave_up' && this.logger.settings.format === 'text') {
      const explanation = await explainRoot(this.runtime.snapshot(), this.runtime.paths.journal);
      await this.logger.flush();
      writeToConsole('stderr', `${explanation.map(escapeControls).join('\n')}\n`);
    }
    this.exit(code);
  }

  private stopOnSignal(signal: string): void {
    const { runtime } = this;
    runtime.phrases?.askedToExit(signal);
    if (!this.stopping) return void this.leave(true, signal);
    // Ctrl-C comes from a person, who must always have a way to cut a stop short.
    if (runtime.config.settings.onSecondSignal === 'wait' && signal !== 'SIGINT')
      return runtime.log(
        'info',
        `${signal} changes nothing, as the tree is stopping already; SIGINT kills what is left`,
      );
    runtime.log('warning', `a second ${signal}: killing whatever is still running`);
    runtime.tree.kill({ kind: 'operator', action: signal });
    void delay(KILL_WAIT_MS).then(() => this.exit(1));
  }

  private handleInternalErrors(): void {
    const { runtime } = this;
    // The children keep running after a fault of ours, and the next daemon adopts them.
    process.on('uncaughtException', (error) => {
      runtime.log('critical', `internal error, leaving the children running: ${error.stack ?? messageOf(error)}`);
      this.exit(INTERNAL_ERROR_EXIT_CODE);
    });
  }

  private async reloadOnSignal(): Promise<void> {
    try {
      const { notes, problems, refusal } = await this.reload(await this.readConfig());
      if (refusal) throw new Error(problems.join('\n'));
      for (const note of notes) this.runtime.log('info', `reload: ${note}`);
    } catch (error) {
      for (const line of messageOf(error).split('\n')) this.runtime.log('error', `not reloaded: ${line}`);
    }
  }
}
