import { askDaemon } from '../../api/client';
import { type ControlBackend, type ControlReplies, type ControlRequest, serve } from '../../api/requests';
import { handleSignalsWithoutDaemon } from '../../daemon/signals';
import { type LockHolder, signalProcess } from '../../host';
import type { Role } from '../../model/role';
import { waitsUnder } from '../../query/waits';
import { reload, stopAll } from '../../runtime/operations';
import { configInFile } from '../../runtime/rolling-reload/config-in-force';
import type { Runtime } from '../../runtime/runtime';
import type { StoreLocator } from '../../store/locator';
import { takeLock } from '../open-runtime';
import { withProgress } from '../render/progress';
import type { Target } from '../target';
import { isStuck, LockWait } from './lock-wait';
import { daemonWaits } from './waits';

/**
 * The holders of the lock that a stop does not wait for, since they could start something after it was typed. What they
 * were doing is in the store, so nothing is lost by that.
 */
const INTERRUPTS: Partial<Record<ControlRequest['command'], readonly string[]>> = {
  stop_all: ['single', 'command'],
  stop_children: ['single'],
  stop: ['single'],
  stop_core: ['single'],
};

/** More work for a process that has served a request itself, and still holds the lock. */
type WhileLocked<Sent extends ControlRequest> = (
  reply: ControlReplies[Sent['command']],
  backend: ControlBackend,
) => Promise<void>;

/** Sends a request to the daemon. With no daemon, it takes the lock and serves the request in this process. */
export async function dispatch<Sent extends ControlRequest>(
  target: Target,
  request: Sent,
  whileLocked?: WhileLocked<Sent>,
): Promise<ControlReplies[Sent['command']]> {
  const lockWait = new LockWait();
  const interrupted = new Set<number>();
  for (;;) {
    const attempt = await attemptOnce(
      target,
      request,
      request.command === 'stop_all' ? 'stop' : 'command',
      whileLocked,
    );
    if ('reply' in attempt) return attempt.reply;
    const { holder } = attempt;
    if (holder && INTERRUPTS[request.command]?.includes(holder.role) && !interrupted.has(holder.process.pid)) {
      interrupted.add(holder.process.pid);
      signalProcess(holder.process, 'TERM');
    }
    await lockWait.pause(attempt.holder);
  }
}

/** Sends requests in turn, until `take` returns false for a reply. With no daemon, the lock is taken once for all. */
export async function dispatchEach<Sent extends ControlRequest>(
  target: Target,
  requests: readonly Sent[],
  take: (reply: ControlReplies[Sent['command']]) => boolean,
): Promise<void> {
  for (const [index, request] of requests.entries()) {
    const rest = { areServed: false };
    const reply = await dispatch(target, request, async (first, backend) => {
      rest.areServed = true;
      let goesOn = take(first);
      for (const next of requests.slice(index + 1)) goesOn &&= take(await serveHere(backend, next));
    });
    if (rest.areServed || !take(reply)) return;
  }
}

/** Like `dispatch`, for `single`. It returns nothing if another `single` is already running the cycle. */
export async function dispatchSingle(target: Target): Promise<ControlReplies['cycle'] | undefined> {
  const lockWait = new LockWait(true);
  for (;;) {
    const attempt = await attemptOnce(target, { command: 'cycle' }, 'single');
    if ('reply' in attempt) return attempt.reply;
    if (attempt.holder?.role === 'single' && !isStuck(attempt.holder)) return undefined;
    await lockWait.pause(attempt.holder);
  }
}

/** Returns nothing if there is no daemon, and takes no lock. It waits for a daemon that is starting or exiting. */
export async function askIfDaemon<Sent extends ControlRequest>(
  { locator }: Target,
  request: Sent,
): Promise<{ reply: ControlReplies[Sent['command']]; holder: LockHolder | undefined } | undefined> {
  const lockWait = new LockWait();
  for (;;) {
    const { holder } = locator;
    const reply = await ask(locator, request);
    if (reply) return { reply, holder };
    if (holder?.role !== 'daemon') return undefined;
    await lockWait.pause(holder);
  }
}

async function attemptOnce<Sent extends ControlRequest>(
  target: Target,
  request: Sent,
  role: Role,
  whileLocked?: WhileLocked<Sent>,
): Promise<{ reply: ControlReplies[Sent['command']] } | { holder: LockHolder | undefined }> {
  const reply = await ask(target.locator, request);
  if (reply) return { reply };
  const { holder } = target.locator;
  if (holder) return { holder };
  const config = await (request.command === 'stop_all' ? target.configOrFormer() : target.config());
  const opened = await takeLock(target, config, role);
  if ('holder' in opened) return opened;
  const signalHandlers = handleSignalsWithoutDaemon(opened.runtime);
  const { notify } = config.settings;
  const notifications =
    notify && (await (await import('../../notify')).Notifications.open(opened.runtime, config, notify));
  try {
    const backend = commandBackend(opened.runtime);
    const served = await serveHere(backend, request);
    await whileLocked?.(served, backend);
    return { reply: served };
  } finally {
    await notifications?.seal();
    await opened.runtime.close();
    await notifications?.close();
    await opened.logger.flush();
    // A command may go on without the lock, and a signal then simply ends it.
    signalHandlers.unsubscribe();
  }
}

function ask<Sent extends ControlRequest>(
  locator: StoreLocator,
  request: Sent,
): Promise<ControlReplies[Sent['command']] | undefined> {
  return withProgress(askDaemon(locator.find().socket, request), () => daemonWaits(locator, pathOf(request)));
}

function serveHere<Sent extends ControlRequest>(
  backend: ControlBackend,
  request: Sent,
): Promise<ControlReplies[Sent['command']]> {
  return withProgress(serve(backend, request), () => waitsUnder(backend.runtime.snapshot(), pathOf(request)));
}

function pathOf(request: ControlRequest): string | undefined {
  return 'path' in request ? request.path : undefined;
}

function commandBackend(runtime: Runtime): ControlBackend {
  return {
    runtime,
    readConfig: () => Promise.resolve(configInFile(runtime.config)),
    reload: (config, force) => reload(runtime, config, force),
    leave: async () => {
      await runtime.reconcile();
      return stopAll(runtime, { kind: 'operator', action: 'stop' });
    },
  };
}
