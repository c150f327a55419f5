import { setImmediate as nextTurn } from 'node:timers/promises';
import { DaemonBase } from '../daemon/daemon-base';
import type { Config, ConfigOrigin } from '../model/config';
import { describeCause } from '../model/event-text';
import type { Cause } from '../model/events';
import { servicesOf } from '../model/spec-tree';
import { exitCodeOf } from '../runtime/exit-code';
import type { OperationResult } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { UsageError } from '../util/errors';
import type { EmbeddedLogger } from './embedded-logger';
import { readFile, type EmbeddedConfig } from './source';
import type { Ending } from './types';

/** The daemon that `supervise()` runs inside a library user's process. */
export class EmbeddedDaemon extends DaemonBase {
  private markOpen = (): void => undefined;
  /** Resolves once the socket and the pid file are in place, one turn of the event loop before anything starts. */
  readonly opened = new Promise<void>((resolve) => (this.markOpen = resolve));
  private endCause?: Cause;

  constructor(
    runtime: Runtime,
    private readonly log: EmbeddedLogger,
    private source: EmbeddedConfig,
  ) {
    super(runtime, log.logger, false);
  }

  /** Says why the tree ended. `code` is what `run` resolved to. */
  endingOf(code: number): Ending {
    const { endCause: cause, stopping } = this;
    if (cause) {
      const reason = cause.kind === 'gave_up' ? 'gave_up' : 'significant';
      return { reason, code: exitCodeOf(cause), message: describeCause(cause), cause };
    }
    if (stopping) return { reason: 'stopped', code, message: 'the tree was stopped' };
    return { reason: 'detached', code, message: 'the commands were left running for another supervisor' };
  }

  protected async load({ files: [file = ''], ...origin }: ConfigOrigin, env: NodeJS.ProcessEnv): Promise<Config> {
    this.source = await readFile(file, { ...origin, env });
    return this.source.config;
  }

  protected applyLogSettings(): void {
    this.log.follow(this.source);
  }

  override async leave(withChildren: boolean): Promise<OperationResult> {
    if (!withChildren && servicesOf(this.runtime.tree.root).some(({ kind }) => kind === 'task'))
      throw new UsageError('this tree has tasks, which cannot run on without it; use "stop"');
    return { ...(await super.leave(withChildren)), livesOn: true };
  }

  protected get warnings(): readonly string[] {
    return this.source.warnings;
  }

  /** Yielding to the event loop lets the caller subscribe before the first event. */
  protected prepare(): Promise<void> {
    this.markOpen();
    return nextTurn();
  }

  protected end(cause: Cause): void {
    const code = exitCodeOf(cause);
    this.endCause = cause;
    this.logger.log(code === 0 ? 'info' : 'critical', `the tree has ended because ${describeCause(cause)}`);
    this.exit(code);
  }
}
