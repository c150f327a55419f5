import { setTimeout as delay } from 'node:timers/promises';
import { ConfigError } from '../../config';
import { isAlive, type LockHolder } from '../../host';
import { UsageError } from '../../util/errors';
import type { OperationResult } from '../../runtime/operations';
import type { StoreLocator } from '../../store/locator';
import { askIfDaemon, dispatch, dispatchSingle } from '../client/dispatch';
import { NoConfig } from '../target/load-config';
import type { Flags } from '../args/options';
import { Target } from '../target';
import { complain, print } from '../render/terminal';
import { planWithoutDaemon } from '../client/without-daemon';

const EXIT_POLL = 10;

/** Prints an outcome, and gives the exit code that goes with it. */
export function report({ notes, problems }: OperationResult): number {
  print(notes);
  complain(problems);
  return problems.length > 0 ? 1 : 0;
}

/** For the commands whose exit code says only that they were carried out. */
function mention(outcome: OperationResult): number {
  report(outcome);
  return 0;
}

export async function single(flags: Flags, path?: string): Promise<number> {
  if (path !== undefined) throw new UsageError('--repair is for the whole tree; for one node, use "start PATH"');
  const outcome = await dispatchSingle(await Target.find(flags, true));
  if (!outcome) return 0;
  const code = report(outcome);
  return outcome.exitCode ?? code;
}

export function wakeUp(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => mention(await dispatch(target, { command: 'cycle' })));
}

export function stopChildren(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => mention(await dispatch(target, { command: 'stop_children' })));
}

export async function restart(flags: Flags, path = ''): Promise<number> {
  return report(
    await dispatch(await Target.find(flags), { command: flags.rolling ? 'restart_rolling' : 'restart', path }),
  );
}

export async function signal(flags: Flags, name = '', path = ''): Promise<number> {
  return report(await dispatch(await Target.find(flags), { command: 'signal', path, signal: name }));
}

export async function reload(flags: Flags): Promise<number> {
  const target = await Target.find(flags);
  if (!flags.dryRun) return report(await dispatch(target, { command: 'reload', dryRun: false }));
  const asked = await askIfDaemon(target, { command: 'reload', dryRun: true });
  return report(asked?.reply ?? planWithoutDaemon(target, await target.config()));
}

export async function stop(flags: Flags, path?: string): Promise<number> {
  const command = flags.core ? 'stop_core' : 'stop';
  if (path !== undefined) return report(await dispatch(await Target.find(flags), { command, path }));
  if (flags.core) throw new UsageError('--core needs the path of the service that is to dump core');
  return unlessNeverStarted(flags, 0, async (target) => {
    const { holder } = target.locator;
    const outcome = await dispatch(target, { command: 'stop_all' });
    await departure(holder, outcome, target.locator);
    return mention(outcome);
  });
}

export function stopSupervisor(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => {
    const asked = await askIfDaemon(target, { command: 'stop_supervisor' });
    if (!asked) return mention({ notes: ['the daemon is not running'], problems: [] });
    await departure(asked.holder, asked.reply, target.locator);
    return mention(asked.reply);
  });
}

/** A pid file or a store that leads nowhere is a tree that is not running, and no usage error. */
export async function unlessNeverStarted(
  flags: Flags,
  code: number,
  work: (target: Target) => Promise<number>,
): Promise<number> {
  try {
    return await work(await Target.find(flags).catch(withWayRound));
  } catch (error) {
    if (!(error instanceof NoConfig) || (flags.pidfile ?? flags.store) === undefined) throw error;
    print([flags.json ? JSON.stringify({ daemon: null, nodes: [] }) : 'the daemon is not running']);
    return code;
  }
}

function withWayRound(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error;
  throw new ConfigError(`${error.message}\nto reach a tree that ran before, give its --store or --pidfile`);
}

/** The daemon answers before it exits, and a `start` that follows at once must find it gone. */
async function departure(
  holder: LockHolder | undefined,
  { livesOn }: OperationResult,
  whereabouts: StoreLocator,
): Promise<void> {
  const hasLetGo = (): boolean => livesOn === true && whereabouts.holder?.since !== holder?.since;
  while (holder?.role === 'daemon' && isAlive(holder.process) && !hasLetGo()) await delay(EXIT_POLL);
}
