import { setTimeout as delay } from 'node:timers/promises';
import type { ControlRequest } from '../../api/requests';
import { ConfigError } from '../../config';
import { isAlive, type LockHolder } from '../../host';
import type { OperationResult } from '../../runtime/operations';
import type { StoreLocator } from '../../store/locator';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { askIfDaemon, dispatch, dispatchSingle } from '../client/dispatch';
import { complain, print } from '../render/terminal';
import { Target } from '../target';
import { noteOnOtherConfig } from '../target/config-in-force';
import { NoConfigError } from '../target/load-config';

const EXIT_POLL_MS = 10;

type StartCommand = 'start' | 'restart' | 'restart_rolling';

export function report({ notes, problems }: OperationResult, codeOnProblems = 1): number {
  print(notes);
  complain(problems);
  return problems.length > 0 ? codeOnProblems : 0;
}

export async function single(flags: Flags, path?: string): Promise<number> {
  if (path !== undefined) throw new UsageError('--repair is for the whole tree; for one node, use "start PATH"');
  const result = await dispatchSingle(await Target.find(flags, true));
  if (!result) return 0;
  const code = report(result);
  return result.exitCode ?? code;
}

export function wakeUp(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => report(await dispatch(target, { command: 'cycle' }), 0));
}

export function stopChildren(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => report(await dispatch(target, { command: 'stop_children' })));
}

export async function restart(flags: Flags, path = ''): Promise<number> {
  const command = flags.rolling ? 'restart_rolling' : 'restart';
  return bringUp(flags, { command, path, force: flags.force });
}

export async function bringUp(
  flags: Flags,
  request: ControlRequest & { path: string; command: StartCommand },
): Promise<number> {
  const target = await Target.find(flags);
  complain(noteOnOtherConfig(target.locator, await target.origin(), flags.force));
  return report(await dispatch(target, request));
}

export async function signal(flags: Flags, name = '', path = ''): Promise<number> {
  return report(await dispatch(await Target.find(flags), { command: 'signal', path, signal: name }));
}

export async function stop(flags: Flags, path?: string): Promise<number> {
  const command = flags.core ? 'stop_core' : 'stop';
  if (path !== undefined) return report(await dispatch(await Target.find(flags), { command, path }));
  if (flags.core) throw new UsageError('--core needs the path of the service that is to dump core');
  return unlessNeverStarted(flags, 0, async (target) => {
    const { holder } = target.locator;
    const result = await dispatch(target, { command: 'stop_all' });
    await waitForDaemonExit(holder, result, target.locator);
    return report(result);
  });
}

export function stopSupervisor(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => {
    const asked = await askIfDaemon(target, { command: 'stop_supervisor' });
    if (!asked) return report({ notes: ['the daemon is not running'], problems: [] }, 0);
    await waitForDaemonExit(asked.holder, asked.reply, target.locator);
    return report(asked.reply, 0);
  });
}

/** A `--pidfile` or `--store` that leads to no config means that the tree is not running. It is not a usage error. */
export async function unlessNeverStarted(
  flags: Flags,
  code: number,
  work: (target: Target) => Promise<number>,
): Promise<number> {
  try {
    return await work(await Target.find(flags).catch(withStoreHint));
  } catch (error) {
    if (!(error instanceof NoConfigError) || (flags.pidfile ?? flags.store) === undefined) throw error;
    print([flags.json ? JSON.stringify({ daemon: null, nodes: [] }) : 'the daemon is not running']);
    return code;
  }
}

function withStoreHint(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error;
  throw new ConfigError(`${error.message}\nto reach a tree that ran before, give its --store or --pidfile`);
}

/** The daemon answers before it exits, and a `start` that follows at once must find it gone. */
async function waitForDaemonExit(
  holder: LockHolder | undefined,
  { livesOn }: OperationResult,
  locator: StoreLocator,
): Promise<void> {
  const hasReleasedLock = (): boolean => livesOn === true && locator.holder?.since !== holder?.since;
  while (holder?.role === 'daemon' && isAlive(holder.process) && !hasReleasedLock()) await delay(EXIT_POLL_MS);
}
