import { setImmediate as nextTurn } from 'node:timers/promises';
import { DaemonBase } from '../daemon/daemon-base';
import { describeCause } from '../model/event-text';
import { UsageError } from '../util/errors';
import type { Cause } from '../model/events';
import type { Config } from '../model/config';
import type { OperationResult } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { exitCodeOf } from '../runtime/exit-code';
import type { EmbeddedLogger } from './embedded-logger';
import { readFile, type Source } from './source';
import type { Ending } from './types';

/** A resident in somebody else's process. */
export class EmbeddedDaemon extends DaemonBase {
  private markOpen = (): void => undefined;
  /** Resolves once the socket and the pid file are in place, a turn before anything starts. */
  readonly opened = new Promise<void>((resolve) => (this.markOpen = resolve));
  private outcome?: Cause;

  constructor(
    runtime: Runtime,
    private readonly log: EmbeddedLogger,
    private source: Source,
  ) {
    super(runtime, log.logger, false);
  }

  /** How it went, given what `run` resolved to. */
  endingOf(code: number): Ending {
    const { outcome: cause, stopping } = this;
    if (cause) {
      const reason = cause.kind === 'gave_up' ? 'gave_up' : 'significant';
      return { reason, code: exitCodeOf(cause), message: describeCause(cause), cause };
    }
    if (stopping) return { reason: 'stopped', code, message: 'the tree was stopped' };
    return { reason: 'detached', code, message: 'the commands were left running for another supervisor' };
  }

  async readConfig(): Promise<Config> {
    const { file } = this.source.config;
    if (file === undefined) throw new UsageError('this tree was built in code, so it has no file to read again');
    this.source = await readFile(file);
    return this.source.config;
  }

  override reload(config: Config): Promise<OperationResult> {
    this.log.follow(this.source);
    return super.reload(config);
  }

  override async leave(children: boolean): Promise<OperationResult> {
    if (!children && this.source.tasks.size > 0)
      throw new UsageError('this tree has tasks, which cannot run on without it; use "stop"');
    return { ...(await super.leave(children)), livesOn: true };
  }

  protected get warnings(): readonly string[] {
    return this.source.warnings;
  }

  /** The turn is the caller's chance to subscribe before the first event. */
  protected prepare(): Promise<void> {
    this.markOpen();
    return nextTurn();
  }

  protected end(outcome: Cause): void {
    const code = exitCodeOf(outcome);
    this.outcome = outcome;
    this.logger.log(code === 0 ? 'info' : 'critical', `the tree has ended because ${describeCause(outcome)}`);
    this.exit(code);
  }
}
