import { setTimeout as delay } from 'node:timers/promises';
import { askDaemon } from '../../api/client';
import { check as checkSnapshot, type CheckResult } from '../../query/check';
import type { CheckSummary } from '../../query/check-summary';
import { UsageError } from '../../util/errors';
import { formatDuration } from '../../util/format';
import type { Flags } from '../args/options';
import { snapshotWithoutDaemon, unlessDaemonLost } from '../client/without-daemon';
import { pluginOutputOf } from '../render/nagios';
import { print } from '../render/terminal';
import { Target } from '../target';
import { single } from './operate';

/** What monitoring plugins usually allow themselves. */
const PLUGIN_TIMEOUT_MS = 10_000;

export async function check(flags: Flags, path?: string): Promise<number> {
  if (flags.format === 'nagios') return checkForMonitor(flags, path);
  if (flags.timeout) throw new UsageError('--timeout is for --format nagios');
  if (flags.repair && !flags.cluster) return single(flags, path);
  const { ok, lines } = await (flags.cluster ? checkCluster(flags, path) : checkHere(flags, path));
  if (!ok || !flags.quiet) print(lines);
  return ok ? 0 : 1;
}

async function checkHere(flags: Flags, path: string | undefined): Promise<CheckResult> {
  const target = await Target.find(flags);
  return (await askDaemonToCheck(target, path)) ?? checkWithoutDaemon(target, path);
}

async function checkCluster(flags: Flags, path: string | undefined): Promise<CheckResult> {
  return (await import('./cluster')).clusterCheck(flags, path);
}

async function checkForMonitor(flags: Flags, path: string | undefined): Promise<number> {
  const unfit = (['quiet', 'repair'] as const).find((key) => flags[key]);
  if (unfit) throw new UsageError(`--format nagios always prints, and changes nothing; leave out --${unfit}`);
  const { timeout = PLUGIN_TIMEOUT_MS } = flags;
  const done = new AbortController();
  const giveUp = async (): Promise<never> => {
    await delay(timeout, undefined, { signal: done.signal });
    const slow = flags.cluster ? 'etcd' : 'a probe, a status script or the daemon';
    throw new Error(`no answer in ${formatDuration(timeout)}; ${slow} is slow`);
  };
  const summarise = async (): Promise<CheckSummary> => {
    // Some monitors mix stderr into the line, so the config that is found goes unannounced.
    const quiet: Flags = { ...flags, quiet: true };
    if (flags.cluster) return (await checkCluster(quiet, path)).summary;
    const target = await Target.find(quiet);
    // A daemon of version 0.1.0 gives no summary, but its store tells as much.
    const asked = await askDaemonToCheck(target, path);
    return asked?.summary ?? (await checkWithoutDaemon(target, path, done.signal)).summary;
  };
  const { code, line } = pluginOutputOf(await Promise.race([summarise(), giveUp()]).finally(() => done.abort()));
  print([line]);
  return code;
}

function askDaemonToCheck({ locator }: Target, path: string | undefined): Promise<CheckResult | undefined> {
  return askDaemon(locator.find().socket, { command: 'check', path }).catch(unlessDaemonLost);
}

async function checkWithoutDaemon(target: Target, path: string | undefined, done?: AbortSignal): Promise<CheckResult> {
  return checkSnapshot(await snapshotWithoutDaemon(target, await target.config(), done), path);
}
