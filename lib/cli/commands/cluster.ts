import { askDaemon } from '../../api/client';
import { Reader } from '../../cluster/overview/reader';
import { type ClusterCheck, checkCluster } from '../../query/cluster-check';
import { type ClusterStatus, NO_CLUSTER } from '../../query/cluster-status';
import { forgetMachine } from '../../runtime/operations';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { drawCluster } from '../render/cluster';
import { printJson, printRaw } from '../render/terminal';
import { Target } from '../target';
import { report } from './operate';

const NOT_RUNNING = 3;

export async function clusterStatus(flags: Flags, path: string | undefined): Promise<number> {
  const cluster = await read(flags, path, 'all');
  await (flags.json ? printJson(cluster) : printRaw(drawCluster(cluster)));
  return cluster.machines.some(({ alive }) => alive) ? 0 : NOT_RUNNING;
}

export async function clusterCheck(flags: Flags, path: string | undefined): Promise<ClusterCheck> {
  return checkCluster(await read(flags, path, 'none'));
}

export async function forget(flags: Flags, node = ''): Promise<number> {
  const result = await withEtcd(
    flags,
    (reader) => forgetMachine(reader, node),
    (socket) => askDaemon(socket, { command: 'forget', node }),
  );
  return report(result);
}

function read(flags: Flags, path: string | undefined, trees: 'all' | 'none'): Promise<ClusterStatus> {
  const option = (['watch', 'usage', 'repair'] as const).find((key) => flags[key]);
  if (option) throw new UsageError(`--${option} is for this machine alone; leave it or --cluster out`);
  if (path !== undefined) throw new UsageError('--cluster is about whole trees; leave it or the path out');
  return withEtcd(
    flags,
    (reader) => reader.read(trees),
    (socket) => askDaemon(socket, { command: 'cluster', trees }),
  );
}

/**
 * Goes to etcd itself, which spares the daemon. That is asked only if the config does not lead there, as when this shell
 * lacks the variable with the password.
 */
async function withEtcd<Result>(
  flags: Flags,
  directly: (reader: Reader) => Promise<Result>,
  byDaemon: (socket: string) => Promise<Result | undefined>,
): Promise<Result> {
  const target = await Target.find(flags);
  let reader: Reader;
  try {
    const { root, settings } = await target.config();
    if (!settings.cluster) throw new UsageError(NO_CLUSTER);
    reader = new Reader(settings.cluster, { root: () => root });
  } catch (error) {
    // A daemon that is in no cluster has nothing to add to the config's mistake.
    const answer = await byDaemon(target.locator.find().socket).catch(unlessUsageError);
    if (answer === undefined) throw error;
    return answer;
  }
  return directly(reader).finally(() => reader.close());
}

function unlessUsageError(error: unknown): undefined {
  if (error instanceof UsageError) return undefined;
  throw error;
}
