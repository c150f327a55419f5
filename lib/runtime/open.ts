import { bootId, createHost, initStart } from '../host';
import { type CaptureOptions, openCapture } from '../output';
import type { Host } from '../model/host';
import type { Log } from '../model/log';
import { type StoreReadResult, setAside } from '../store/read';
import { withScriptsLogged } from './host-decorators';
import { adoptLegacyLoops } from './adopt/legacy-loops';
import { LiveTree } from './live-tree';
import { ownFiles } from './own-files';
import { restoreStates, rootThatRan } from './adopt/restore-state';
import { Runtime, type RuntimeOptions } from './runtime';
import { Sockets } from './sockets';
import { type LockBusy, StoreLock } from '../store/store-lock';
import type { StoreLocator } from '../store/locator';

interface OpeningOptions extends RuntimeOptions, Pick<CaptureOptions, 'console' | 'keeperScript'> {
  readonly locator: StoreLocator;
  /** The process is ours alone, so we may reap whatever ends up as its child. */
  readonly reapOrphans: boolean;
  /** We run inside a library's caller. */
  readonly embedded?: boolean;
  readonly wrapHost?: (host: Host) => Host;
}

/** Takes the lock, and over from whoever had it last. Nothing starts or stops yet. */
export async function openRuntime(options: OpeningOptions): Promise<Runtime | LockBusy> {
  const { locator: whereabouts, role, log, config } = options;
  const settled = whereabouts.settle(log);
  const places = { ...settled, logs: config.settings.logdir ?? settled.logs };
  const lock = StoreLock.take(places, role);
  if ('holder' in lock) return lock;
  try {
    const reading = whereabouts.read();
    if (reading.is === 'damaged') warnOfDamage(reading, log);
    const { console, keeperScript, reapOrphans, embedded, wrapHost = (host) => host } = options;
    const capture = await openCapture({
      pipeDirectory: places.pipes,
      logDirectory: places.logs,
      keeperScript,
      log,
      console,
    });
    const system = createHost({
      treeId: places.treeId,
      runDirectory: places.runs,
      capture,
      log,
      outlived: role !== 'daemon',
      reapOrphans,
      embedded,
      ownFiles: () => ownFiles(runtime.config, places),
    });
    const sockets = new Sockets(system, places.runs, log);
    const host = wrapHost(withScriptsLogged(sockets.host, log));
    const memories = restoreStates(reading, bootId(), role, initStart());
    await adoptLegacyLoops(config.root, memories, host);
    // It begins as the tree that last ran, so a config that changed meanwhile is just a reload.
    const tree = new LiveTree(rootThatRan(reading, config.root), memories, host);
    const letGo = async (stopped: boolean): Promise<void> => {
      await capture.close();
      system.close(stopped);
      lock.release();
    };
    const runtime: Runtime = new Runtime(options, places, lock, tree, host, capture, sockets, letGo);
    await sockets.attend(runtime);
    return runtime;
  } catch (error) {
    lock.release();
    throw error;
  }
}

function warnOfDamage({ file, reason }: Extract<StoreReadResult, { is: 'damaged' }>, log: Log): void {
  const aside = setAside(file);
  const kept = aside === undefined ? '' : `; it is kept as ${aside}`;
  log(
    'warning',
    `the store ${file} is damaged (${reason})${kept}. What is running is adopted, but windows and operators' stops are lost`,
  );
}
