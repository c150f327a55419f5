import { bootId, createHost, initStart } from '../host';
import type { Log } from '../model/log';
import type { ReloadProgress } from '../model/rolling-reload';
import type { TaskRunner } from '../model/tasks';
import { NO_CHANGES } from '../model/tree-changes';
import { type CaptureOptions, openCapture } from '../output';
import { changesFile, readChanges } from '../store/changes-file';
import { Journal } from '../store/journal';
import { keptConfigFile } from '../store/kept-config';
import type { StoreLocator } from '../store/locator';
import { type StoreReadResult, setAside } from '../store/read';
import { storeFiles } from '../store/store-files';
import { type LockBusy, StoreLock } from '../store/store-lock';
import { withFormerHooks } from './adopt/former-hooks';
import { adoptLegacyLoops } from './adopt/legacy-loops';
import { isNewContainer, restore, storedProgress } from './adopt/restore-state';
import { withScriptsLogged } from './host-decorators';
import { LiveTree } from './live-tree';
import { ownFiles } from './own-files';
import type { PersisterOptions } from './persistence';
import { holdUnclaimed } from './placement/holds';
import { configToGoBy } from './rolling-reload/config-in-force';
import { Runtime, type RuntimeOptions } from './runtime';
import { Sockets } from './sockets';

interface OpenRuntimeOptions extends RuntimeOptions, Pick<CaptureOptions, 'console' | 'keeperScript'> {
  readonly locator: StoreLocator;
  /** The process is ours alone, so we may reap whatever ends up as its child. */
  readonly reapOrphans: boolean;
  /** We run inside a library's caller. */
  readonly embedded?: boolean;
  /** The store goes with us, so nobody need find it. */
  readonly isTemporary?: boolean;
  readonly tasks?: TaskRunner;
}

/** Takes the lock, and builds a runtime from what the last holder left. Nothing starts or stops yet. */
export async function openRuntime(options: OpenRuntimeOptions): Promise<Runtime | LockBusy> {
  const { locator, role, log } = options;
  const holder = locator.holderWithoutLock();
  if (holder) return { holder };
  const prepared = locator.prepare(log);
  const paths = { ...prepared, logs: options.config.settings.logdir ?? prepared.logs };
  const lock = StoreLock.take(paths, role);
  if ('holder' in lock) return lock;
  try {
    // Only now that we hold the lock can nobody else be changing the tree.
    const changes = (options.config.builder ?? options.config.rolling) ? readChanges(paths.changes) : NO_CHANGES;
    const readResult = locator.read();
    const [boot, init] = [bootId(), initStart()];
    const keptConfig = keptConfigFile(paths.config);
    const progress = (): ReloadProgress | undefined => storedProgress(readResult, { role, boot, init });
    const config = await configToGoBy(options.config, keptConfig, changes, progress);
    const restored = restore(readResult, config.root, { role, boot, init });
    const { states, rollouts } = restored;
    const root = await withFormerHooks(restored, config, keptConfig);
    if (readResult.is === 'damaged') warnOfDamage(readResult, log);
    const stored = readResult.is === 'ours' ? readResult.stored : undefined;
    if (!options.isTemporary)
      lock.register({ config, namedAs: locator.namedAs, isFresh: stored?.shutdown !== undefined });
    const { console, keeperScript, reapOrphans, embedded, tasks } = options;
    const capture = await openCapture({
      pipeDirectory: paths.pipes,
      logDirectory: paths.logs,
      timesDirectory: paths.times,
      keeperScript,
      log,
      console,
    });
    const system = createHost({
      treeId: paths.treeId,
      runDirectory: paths.runs,
      capture,
      log,
      outlived: role !== 'daemon',
      reapOrphans,
      embedded,
      envUpdates: () => runtime.config.envUpdates,
      ownFiles: () => ownFiles(runtime.config, paths),
    });
    const gate =
      config.settings.cluster && new (await import('./placement')).PlacementGate(system, paths.runs, log, () => tree);
    const sockets = new Sockets(gate?.host ?? system, paths.runs, log);
    const host = withScriptsLogged(sockets.host, log);
    // The boot id has not changed, so the records of the last container's runs would pass for deaths in this one.
    if (stored && isNewContainer(stored, { role, boot, init })) host.forgetAllBut([]);
    await adoptLegacyLoops(config.root, states, host);
    gate?.killIfLapsed();
    holdUnclaimed(config.root, states, role, (path) => gate?.claims.over(path) !== undefined && !gate.isLapsed);
    const tree: LiveTree = new LiveTree(root, states, host, { role, tasks, rollouts });
    const store: PersisterOptions = {
      boot,
      init,
      seq: stored?.seq ?? 0,
      // A daemon that has died stays on record until something supervises in its place, or the tree is stopped.
      untold: stored?.untold,
      daemonPid: role === 'daemon' ? process.pid : role === 'command' ? stored?.daemonPid : undefined,
      openFiles: (compose) => storeFiles(paths.store, compose, log),
    };
    const release = async (stopped: boolean): Promise<void> => {
      await capture.close();
      system.close(stopped);
      lock.release();
    };
    const journal = new Journal(paths.journal, log);
    const runtime: Runtime = new Runtime(
      { ...options, config },
      {
        paths,
        lock,
        tree,
        host,
        capture,
        sockets,
        gate,
        journal,
        changesFile: changesFile(paths.changes, changes),
        keptConfig,
        store,
        release,
      },
    );
    await sockets.attach(runtime);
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
