import { askDaemon, DaemonLost } from '../../api/client';
import { check as checkSnapshot } from '../../query/check';
import { type Status, statusOf } from '../../query/status';
import type { Flags } from '../args/options';
import { snapshotWithoutDaemon } from '../client/without-daemon';
import { drawStatus } from '../render/status-tree';
import { print, printJson, printRaw } from '../render/terminal';
import { Target } from '../target';
import { unlessNeverStarted } from './operate';

const NOT_RUNNING = 3;

export function status(flags: Flags, path?: string): Promise<number> {
  return unlessNeverStarted(flags, NOT_RUNNING, async (target) => {
    if (flags.watch) return (await import('../watch')).watchStatus(target, () => fetchStatus(target, path));
    const found = await fetchStatus(target, path);
    await (flags.json ? printJson(found) : printRaw(drawStatus(found)));
    const runs = path === undefined ? found.daemon !== null : found.nodes[0]?.state === 'running';
    return runs ? 0 : NOT_RUNNING;
  });
}

export async function fetchStatus(target: Target, path: string | undefined): Promise<Status> {
  const reply = await askDaemon(target.locator.find().socket, { command: 'status', path }).catch(unlessDaemonLost);
  if (reply) return { daemon: { pid: reply.pid }, nodes: reply.nodes };
  const done = new AbortController();
  const snapshot = await snapshotWithoutDaemon(target, await target.configOrFormer(), done.signal);
  const nodes = await statusOf(snapshot, path).finally(() => done.abort());
  // A daemon that is starting or exiting holds the lock but does not listen.
  const { holder } = target.locator;
  return { daemon: holder?.role === 'daemon' ? { pid: holder.process.pid } : null, nodes };
}

export async function check(flags: Flags, path?: string): Promise<number> {
  const target = await Target.find(flags);
  const { ok, lines } =
    (await askDaemon(target.locator.find().socket, { command: 'check', path }).catch(unlessDaemonLost)) ??
    (await checkSnapshot(await snapshotWithoutDaemon(target, await target.config()), path));
  if (!ok || !flags.quiet) print(lines);
  return ok ? 0 : 1;
}

/** A command that only reads can go on without the daemon. */
function unlessDaemonLost(error: unknown): undefined {
  if (error instanceof DaemonLost) return undefined;
  throw error;
}
