import { askDaemon } from '../api/client';
import { type Owner, type Replies, type Request, serve } from '../api/requests';
import { bootId, createHost, type LockHolder } from '../host';
import type { Config } from '../model/config';
import { inheritLoops } from '../runtime/inherit';
import { reload, stopAll } from '../runtime/operations';
import { recall, windowsOf } from '../runtime/resume';
import type { Runtime } from '../runtime/runtime';
import { View } from '../runtime/view';
import { takeLock } from './lock';
import type { Target } from './target';
import { complain } from './terminal';
import { isStuck, Waiting } from './waiting';

/** Has the daemon do it, or with no daemon takes the lock and does it here. */
export async function dispatch<Asked extends Request>(
  target: Target,
  request: Asked,
): Promise<Replies[Asked['command']]> {
  const waiting = new Waiting();
  for (;;) {
    const attempt = await attemptOnce(target, request, 'command');
    if ('reply' in attempt) return attempt.reply;
    await waiting.for(attempt.holder);
  }
}

/** The same for `single`, which leaves the cycle to another that is at it already, and then returns nothing. */
export async function dispatchSingle(target: Target): Promise<Replies['cycle'] | undefined> {
  const waiting = new Waiting(true);
  for (;;) {
    const attempt = await attemptOnce(target, { command: 'cycle' }, 'single');
    if ('reply' in attempt) return attempt.reply;
    if (attempt.holder?.role === 'single' && !isStuck(attempt.holder)) return undefined;
    await waiting.for(attempt.holder);
  }
}

async function attemptOnce<Asked extends Request>(
  target: Target,
  request: Asked,
  role: 'single' | 'command',
): Promise<{ reply: Replies[Asked['command']] } | { holder: LockHolder | undefined }> {
  const reply = await askDaemon(target.whereabouts.find().socket, request);
  if (reply) return { reply };
  const { holder } = target.whereabouts;
  if (holder) return { holder };
  const config = await (request.command === 'stop_all' ? target.configOrFormer() : target.config());
  const held = await takeLock(target, config, role);
  if ('holder' in held) return held;
  const { notify } = config.settings;
  const notifications = notify && (await (await import('../notify')).Notifications.open(held.runtime, config, notify));
  try {
    return { reply: await serve(visitor(held.runtime), request) };
  } finally {
    await notifications?.seal();
    await held.runtime.close();
    await notifications?.close();
    await held.logger.flush();
  }
}

/** A command that holds the lock only while it does its work. */
function visitor(runtime: Runtime): Owner {
  return {
    runtime,
    readConfig: () => Promise.resolve(runtime.config),
    reload: (config) => reload(runtime, config),
    leave: async () => {
      await runtime.reconcile();
      return stopAll(runtime, { kind: 'operator', action: 'stop' });
    },
  };
}

/** The tree as the store and the system show it. It takes no lock and writes nothing. */
export async function viewWithoutDaemon({ whereabouts }: Target, config: Config, done?: AbortSignal): Promise<View> {
  const { treeId, runs } = whereabouts.find();
  const reading = whereabouts.read();
  if (reading.is === 'damaged') complain([`the store ${reading.file} is damaged (${reading.reason})`]);
  const log = (_level: string, message: string): void => complain([message]);
  const host = createHost({ treeId, runDirectory: runs, log, outlived: false, reapOrphans: false });
  // Whoever looks again and again must let go of the processes that each look watches.
  done?.addEventListener('abort', () => host.close());
  const memories = reading.is === 'legacy' ? windowsOf(reading.memories) : recall(reading, bootId());
  await inheritLoops(config.root, memories, host);
  return new View(config.root, memories, host, false);
}
