import { isatty } from 'node:tty';
import { askDaemon } from '../../api/client';
import { type Status, statusOf } from '../../query/status';
import { areTooManyToMeasure, type UsageRequest, withUsage } from '../../query/usage';
import type { Flags } from '../args/options';
import { snapshotWithoutDaemon, unlessDaemonLost } from '../client/without-daemon';
import { drawStatus } from '../render/status-tree';
import { complain, printJson, printRaw } from '../render/terminal';
import type { Target } from '../target';
import { unlessNeverStarted } from './operate';

const NOT_RUNNING = 3;

export async function status(flags: Flags, path?: string): Promise<number> {
  if (flags.cluster) return (await import('./cluster')).clusterStatus(flags, path);
  return unlessNeverStarted(flags, NOT_RUNNING, async (target) => {
    const fetch = (): Promise<Status> => fetchStatus(target, path, flags.usage ? 'always' : 'unless_many');
    if (flags.watch) return (await import('../watch')).watchStatus(target, fetch);
    const found = await fetch();
    await (flags.json ? printJson(found) : printRaw(drawStatus(found)));
    if (isatty(1) && !flags.usage && areTooManyToMeasure(found.nodes))
      complain(['for the CPU time and memory of so many services, add --usage']);
    const runs = path === undefined ? found.daemon !== null : found.nodes[0]?.state === 'running';
    return runs ? 0 : NOT_RUNNING;
  });
}

export async function fetchStatus(target: Target, path: string | undefined, usage?: UsageRequest): Promise<Status> {
  const reply = await askDaemon(target.locator.find().socket, { command: 'status', path, usage }).catch(
    unlessDaemonLost,
  );
  if (reply) return { daemon: { pid: reply.pid }, nodes: reply.nodes };
  const done = new AbortController();
  const snapshot = await snapshotWithoutDaemon(target, await target.configOrFormer(), done.signal);
  const nodes = await statusOf(snapshot, path)
    .then((found) => withUsage(found, snapshot, usage))
    .finally(() => done.abort());
  // A daemon that is starting or exiting holds the lock but does not listen.
  const { holder } = target.locator;
  return { daemon: holder?.role === 'daemon' ? { pid: holder.process.pid } : null, nodes };
}
