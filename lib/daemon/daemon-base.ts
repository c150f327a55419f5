import { isDeepStrictEqual } from 'node:util';
import { Subscription } from 'rxjs';
import type { ControlBackend } from '../api/requests';
import { ControlServer } from '../api/server';
import { checkKeyPairs, settingsWhere } from '../config';
import type { Config, ConfigOrigin, ConfigRequest, Settings } from '../model/config';
import type { Cause } from '../model/events';
import { describeAttempt } from '../model/rolling-reload';
import { startCycleTimer } from '../runtime/cycle-timer';
import { finalEndOf } from '../runtime/exit-code';
import type { Logger } from '../runtime/logging/logger';
import { type OperationResult, reload, runCycle, stopAll } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { INTERNAL_ERROR_EXIT_CODE, UsageError } from '../util/errors';
import { realPathOf } from '../util/files';
import { Housekeeping } from './housekeeping';
import { Subsystems } from './subsystems';

/** Runs a tree with a cycle timer, a socket and a pid file. It leaves process-wide state, such as signals, alone. */
export abstract class DaemonBase implements ControlBackend {
  /** Whether the daemon has released the tree, or is about to. */
  isOver = false;
  protected stopping?: Promise<OperationResult>;
  private exitCode?: number;
  private resolveExit: (code: number) => void = () => undefined;
  private readonly exited = new Promise<number>((resolve) => (this.resolveExit = resolve));
  private readonly subsystems: Subsystems;
  protected readonly housekeeping: Housekeeping;
  private cycleTimer = Subscription.EMPTY;

  constructor(
    readonly runtime: Runtime,
    protected readonly logger: Logger,
    detached: boolean,
  ) {
    this.subsystems = new Subsystems(this, detached);
    runtime.reconfigurer.beforeChange = (config) => this.subsystems.applyServices(config);
    const server = new ControlServer(runtime.paths.socket, this, this.subsystems.router);
    this.housekeeping = new Housekeeping(runtime, server, detached, () => this.exit(1));
  }

  protected abstract load(origin: ConfigOrigin, env: NodeJS.ProcessEnv): Promise<Config>;
  /** The warnings of the config that was read last. */
  protected abstract get warnings(): readonly string[];
  protected abstract applyLogSettings(config: Config): void;
  /** Called once the socket and the pid file are in place. The first cycle waits for it. */
  protected abstract prepare(): void | Promise<void>;
  /** Called when the tree has stopped by itself. It must call `exit`. */
  protected abstract end(cause: Cause): void | Promise<void>;

  /** Resolves to the exit code. `startedUp` is told the result of the first cycle. */
  async run(startedUp: (result: OperationResult) => void): Promise<number> {
    const { runtime, exited } = this;
    try {
      await checkKeyPairs(runtime.config.settings);
      await this.subsystems.open();
      await this.housekeeping.begin();
      await this.prepare();
      for (const warning of this.warnings) runtime.log('warning', warning);
      if (runtime.config.rolling) runtime.log('warning', describeAttempt(runtime.config.rolling.attempt));
      runtime.log('info', `supervising ${runtime.config.root.path} as pid ${process.pid}`);
      finalEndOf(runtime).subscribe((cause) => void this.end(cause));
      this.cycleTimer = startCycleTimer(runtime);
      const startUp = runCycle(runtime, true, (config, force) => this.reload(config, force)).then(startedUp);
      return await Promise.race([exited, startUp.then(() => exited)]);
    } finally {
      this.cycleTimer.unsubscribe();
      this.housekeeping.end();
      await this.subsystems.stopListening();
      await runtime.close(this.exitCode === INTERNAL_ERROR_EXIT_CODE);
      await this.subsystems.close();
      await this.logger.flush();
    }
  }

  async readConfig({ origin, envUpdates }: ConfigRequest = this.runtime.config): Promise<Config> {
    if (!origin) throw new UsageError('this tree was built in code, so it has no file to read again');
    const config = await this.load(origin, { ...process.env, ...envUpdates });
    await checkKeyPairs(config.settings);
    return this.runtime.reconfigurer.withOurChanges({ ...config, envUpdates });
  }

  async reload(config: Config, force = false): Promise<OperationResult> {
    const { runtime } = this;
    const before = runtime.config.settings;
    const result = await reload(runtime, config, force, async (changed) => {
      this.applyLogSettings(changed);
      const problems = await this.subsystems.apply(changed);
      for (const problem of problems) runtime.log('error', problem);
      return problems;
    });
    if (result.refusal) return result;
    if (!this.isOver) runtime.lock.register({ config: runtime.config });
    if (config.settings.interval !== before.interval && !this.cycleTimer.closed) {
      this.cycleTimer.unsubscribe();
      this.cycleTimer = startCycleTimer(runtime);
    }
    const [now, then] = [fixedAtStart(config.settings), fixedAtStart(before)];
    const fixed = Object.keys(now).filter((key) => !isSame(now[key], then[key]));
    const warnings = [
      ...this.warnings,
      ...fixed.map(
        (key) => `"${key}" has changed, which takes a stop and a start; until then, use --store ${runtime.paths.store}`,
      ),
    ];
    for (const warning of warnings) runtime.log('warning', warning);
    return { ...result, notes: [...warnings, ...result.notes] };
  }

  leave(withChildren: boolean, action = 'stop'): Promise<OperationResult> {
    if (withChildren)
      return (this.stopping ??= stopAll(this.runtime, { kind: 'operator', action }).finally(() => this.exit(0)));
    this.runtime.log('info', 'leaving, with the children still running');
    this.exit(0);
    return Promise.resolve({ notes: [], problems: [] });
  }

  protected exit(code: number): void {
    this.isOver = true;
    this.exitCode ??= code;
    this.resolveExit(code);
  }
}

/** Another name for the config gives its paths another spelling. */
function isSame(one: unknown, other: unknown): boolean {
  const isPath = (value: unknown): value is string => typeof value === 'string' && value.startsWith('/');
  return isDeepStrictEqual(one, other) || (isPath(one) && isPath(other) && realPathOf(one) === realPathOf(other));
}

/** The settings that a reload cannot change, by their keys in the config. */
function fixedAtStart(settings: Settings): Record<string, unknown> {
  return settingsWhere(settings, (key) => key.restarts);
}
