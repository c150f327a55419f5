import { askDaemon } from '../../api/client';
import { type ControlBackend, type Replies, type Request, serve } from '../../api/requests';
import type { LockHolder } from '../../host';
import { reload, stopAll } from '../../runtime/operations';
import type { Runtime } from '../../runtime/runtime';
import { takeLock } from '../open-runtime';
import type { Target } from '../target';
import { isStuck, Waiting } from './lock-wait';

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

/** For what needs no lock when there is no daemon, and then returns nothing. One that comes or goes is waited for. */
export async function askIfDaemon<Asked extends Request>(
  { locator: whereabouts }: Target,
  request: Asked,
): Promise<{ reply: Replies[Asked['command']]; holder: LockHolder | undefined } | undefined> {
  const waiting = new Waiting();
  for (;;) {
    const { holder } = whereabouts;
    const reply = await askDaemon(whereabouts.find().socket, request);
    if (reply) return { reply, holder };
    if (holder?.role !== 'daemon') return undefined;
    await waiting.for(holder);
  }
}

async function attemptOnce<Asked extends Request>(
  target: Target,
  request: Asked,
  role: 'single' | 'command',
): Promise<{ reply: Replies[Asked['command']] } | { holder: LockHolder | undefined }> {
  const reply = await askDaemon(target.locator.find().socket, request);
  if (reply) return { reply };
  const { holder } = target.locator;
  if (holder) return { holder };
  const config = await (request.command === 'stop_all' ? target.configOrFormer() : target.config());
  const held = await takeLock(target, config, role);
  if ('holder' in held) return held;
  const { notify } = config.settings;
  const notifications =
    notify && (await (await import('../../notify')).Notifications.open(held.runtime, config, notify));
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
function visitor(runtime: Runtime): ControlBackend {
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
