import { setTimeout as delay } from 'node:timers/promises';
import type { ControlRequest } from '../../api/requests';
import { ConfigError } from '../../config';
import { isAlive, type LockHolder } from '../../host';
import { isWithin } from '../../model/spec-tree';
import type { OperationResult } from '../../runtime/operations';
import type { StoreLocator } from '../../store/locator';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { askIfDaemon, dispatch, dispatchEach, dispatchSingle } from '../client/dispatch';
import { inStartOrder } from '../client/several-paths';
import { complain, print } from '../render/terminal';
import { Target } from '../target';
import { noteOnOtherChoices } from '../target/choices';
import { noteOnOtherConfig } from '../target/config-in-force';
import { NoConfigError } from '../target/load-config';

const EXIT_POLL_MS = 10;

type StartCommand = 'start' | 'restart' | 'restart_rolling';
type NodeRequest = ControlRequest & { command: StartCommand | 'stop' | 'stop_core' };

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
  return unlessNeverStarted(flags, 0, async (target) =>
    report(await dispatch(target, { command: 'cycle', keepsUntold: true }), 0),
  );
}

export function stopChildren(flags: Flags): Promise<number> {
  return unlessNeverStarted(flags, 0, async (target) => report(await dispatch(target, { command: 'stop_children' })));
}

export function restart(flags: Flags, ...paths: string[]): Promise<number> {
  return bringUp(flags, flags.rolling ? 'restart_rolling' : 'restart', paths);
}

export async function bringUp(flags: Flags, command: StartCommand, typed: readonly string[]): Promise<number> {
  if (flags.wait && flags.rolling) throw new UsageError('--wait is for jobs and --rolling for services; leave out one');
  const target = await Target.find(flags);
  complain(noteOnOtherConfig(target.locator, await target.origin(), flags.force));
  complain(noteOnOtherChoices(flags, target.locator));
  const paths = await inStartOrder(target, typed);
  if (flags.wait && command !== 'restart_rolling') return (await import('./run-job')).runJobs(target, command, paths);
  // A node is restarted with its supervisor, and once is enough.
  const isCovered = (path: string): boolean =>
    command !== 'start' && paths.some((other) => other !== path && isWithin(path, other));
  const requests = paths.filter((path) => !isCovered(path)).map((path) => ({ command, path, force: flags.force }));
  return reportEach(target, requests);
}

/** A failure does not keep the other nodes from their turn, except in a rolling restart. */
async function reportEach(target: Target, requests: readonly NodeRequest[]): Promise<number> {
  let code = 0;
  await dispatchEach(target, requests, (result) => {
    code = Math.max(code, report(result));
    return code === 0 || !target.flags.rolling;
  });
  return code;
}

export async function move(flags: Flags, path = '', node = ''): Promise<number> {
  return report(await dispatch(await Target.find(flags), { command: 'move', path, node }));
}

export async function signal(flags: Flags, name = '', path = ''): Promise<number> {
  return report(await dispatch(await Target.find(flags), { command: 'signal', path, signal: name }));
}

export async function stop(flags: Flags, ...typed: string[]): Promise<number> {
  if (typed.length > 0) return stopNodes(await Target.find(flags), typed);
  if (flags.core) throw new UsageError('--core needs the path of the service that is to dump core');
  return unlessNeverStarted(flags, 0, async (target) => {
    const { holder } = target.locator;
    const result = await dispatch(target, { command: 'stop_all' });
    await waitForDaemonExit(holder, result, target.locator);
    return report(result);
  });
}

async function stopNodes(target: Target, typed: readonly string[]): Promise<number> {
  const command = target.flags.core ? 'stop_core' : 'stop';
  const requests = (await inStartOrder(target, typed)).map((path): NodeRequest => ({ command, path }));
  return reportEach(target, requests.reverse());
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
