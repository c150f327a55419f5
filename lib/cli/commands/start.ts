import { askDaemon } from '../../api/client';
import { UsageError } from '../../util/errors';
import type { Config } from '../../model/config';
import type { OperationResult } from '../../runtime/operations';
import { Daemon } from '../daemon';
import { detach, takeReporter } from '../detach';
import { dispatch } from '../client/dispatch';
import { type Ending, endingOf } from '../exit-code';
import { type OpenRuntime, takeLock } from '../open-runtime';
import type { Flags } from '../args/options';
import { Target } from '../target';
import { complain } from '../render/terminal';
import { Waiting } from '../client/lock-wait';
import { report } from './operate';

const MOST_REPORTED = 50;

export async function start(flags: Flags, path?: string): Promise<number> {
  if (path === undefined) return supervise(flags);
  if (flags.daemon) throw new UsageError('--daemon is for starting the whole tree; leave out either it or the path');
  return report(await dispatch(await Target.find(flags), { command: 'start', path }));
}

async function supervise(flags: Flags): Promise<number> {
  const reportBack = takeReporter();
  try {
    const target = await Target.find(flags, true, !reportBack);
    const config = await target.config();
    if (config.settings.daemon && !reportBack) return await inBackground(target);
    const daemon = new Daemon(await becomeDaemon(target, config), target, reportBack !== undefined);
    const code = await daemon.run((outcome) => reportBack?.(startUpReport(outcome)));
    reportBack?.({
      code,
      problems: code === 0 ? [] : [`the daemon exited during start-up; "simplevisor-ts why" tells more`],
    });
    return code;
  } catch (error) {
    reportBack?.(endingOf(error));
    throw error;
  }
}

function startUpReport({ problems, exitCode: ended }: OperationResult): Ending {
  if (problems.length === 0) return { code: ended ?? 0, problems };
  const sequel = ended === undefined ? [`the daemon (pid ${process.pid}) is running all the same`] : [];
  return { code: ended ?? 1, problems: [...problems.slice(0, MOST_REPORTED), ...sequel] };
}

async function inBackground({ locator: whereabouts, warnings }: Target): Promise<number> {
  complain(warnings);
  const places = whereabouts.settle((_level, message) => complain([message]));
  const { code, problems } = await detach(places.console);
  complain(problems);
  return code;
}

/** Waits out a `single` or a daemon on its way out, but not a daemon that is there to stay. */
async function becomeDaemon(target: Target, config: Config): Promise<OpenRuntime> {
  const waiting = new Waiting();
  for (;;) {
    const held = await takeLock(target, config, 'daemon');
    if (!('holder' in held)) return held;
    const rival = await askDaemon(target.locator.find().socket, { command: 'status' }).catch(() => undefined);
    if (rival) throw new Error(`it is running already, as pid ${rival.pid}`);
    await waiting.for(held.holder);
  }
}
