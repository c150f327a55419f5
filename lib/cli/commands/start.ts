import { isatty } from 'node:tty';
import { askDaemon } from '../../api/client';
import { Daemon } from '../../daemon/daemon';
import { detach, type ExitReport, takeReporter } from '../../daemon/detach';
import { StartUpNotifier } from '../../daemon/start-up-notifier';
import { tuneV8ForMemory } from '../../daemon/v8-flags';
import type { Config } from '../../model/config';
import { isFinal } from '../../runtime/exit-code';
import type { LogSettings } from '../../runtime/logging/logger';
import { INTERRUPTED, type OperationResult } from '../../runtime/operations';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { LockWait } from '../client/lock-wait';
import { daemonWaits } from '../client/waits';
import { exitReportOf } from '../exit-code';
import { logSettings, type OpenRuntime, takeLock } from '../open-runtime';
import { withProgress } from '../render/progress';
import { complain } from '../render/terminal';
import { takeNotifySocket } from '../service-manager';
import { Target } from '../target';
import { noteOnRememberedChoices } from '../target/choices';
import { bringUp } from './operate';

const MAX_REPORTED_PROBLEMS = 50;

export async function start(flags: Flags, paths: readonly string[]): Promise<number> {
  if (flags.wait && paths.length === 0) throw new UsageError('--wait needs the path of the job to wait for');
  if (paths.length === 0) return supervise(flags);
  if (flags.daemon) throw new UsageError('--daemon is for starting the whole tree; leave out either it or the path');
  return bringUp(flags, 'start', paths);
}

async function supervise(flags: Flags): Promise<number> {
  const reportBack = takeReporter();
  // This comes before the config is read, which would grow the heap and load the optimising compiler.
  if (reportBack || !flags.daemon) tuneV8ForMemory();
  try {
    const target = await Target.find(flags, true, !reportBack);
    const config = await target.config();
    if (!reportBack) complain(noteOnRememberedChoices(flags, config));
    // Cron would mail this at every start.
    const advice = isatty(2) ? (await target.live()).advice : undefined;
    if (advice) complain([advice]);
    if (config.settings.daemon && !reportBack) {
      if (process.pid !== 1) return await inBackground(target);
      // The kernel kills all of a pid namespace when its pid 1 exits (pid_namespaces(7)).
      complain(['we are pid 1, so we stay in the foreground, or the container would end; use "start --nodaemon"']);
    }
    const notifySocket = takeNotifySocket();
    const notifier = notifySocket === undefined ? undefined : new StartUpNotifier(notifySocket);
    const { runtime, logger } = await becomeDaemon(target, config);
    const logSettingsOf = (reloaded: Config): LogSettings => logSettings(reloaded, target.flags, 'daemon');
    const daemon = new Daemon(runtime, logger, reportBack !== undefined, target, logSettingsOf);
    const code = await daemon.run((result) => {
      reportBack?.(startUpReport(result));
      const staysUp = !daemon.isOver && !isFinal(runtime.tree.endCause, runtime.config.settings);
      if (staysUp) void notifier?.ready(result.problems.length > 0, logger.log);
    });
    // systemd takes a clean exit with no READY=1 for a fault, and would restart a tree that was stopped on purpose.
    if (code === 0) await notifier?.ready(false, logger.log).then(() => logger.flush());
    const problems = code === 0 ? [] : ['the daemon exited during start-up; "simplevisor-ts why" tells more'];
    reportBack?.({ code, problems });
    return code;
  } catch (error) {
    reportBack?.(exitReportOf(error));
    throw error;
  }
}

function startUpReport(result: OperationResult): ExitReport {
  const { problems, exitCode } = result;
  if (problems.length === 0) return { code: exitCode ?? 0, problems };
  const goesOn = exitCode === undefined && result !== INTERRUPTED;
  const stillRunning = goesOn ? [`the daemon (pid ${process.pid}) is running all the same`] : [];
  return { code: exitCode ?? 1, problems: [...problems.slice(0, MAX_REPORTED_PROBLEMS), ...stillRunning] };
}

async function inBackground({ locator, warnings }: Target): Promise<number> {
  complain(warnings);
  const paths = locator.prepare((_level, message) => complain([message]));
  const { code, problems } = await withProgress(detach(paths.console), () => daemonWaits(locator));
  complain(problems);
  return code;
}

/** Waits for a `single` or an exiting daemon to release the lock. It throws if a daemon answers. */
async function becomeDaemon(target: Target, config: Config): Promise<OpenRuntime> {
  const lockWait = new LockWait();
  for (;;) {
    const opened = await takeLock(target, config, 'daemon');
    if (!('holder' in opened)) return opened;
    const running = await askDaemon(target.locator.find().socket, { command: 'status' }).catch(() => undefined);
    if (running) throw new Error(`it is running already, as pid ${running.pid}`);
    await lockWait.pause(opened.holder);
  }
}
