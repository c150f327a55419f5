import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openRuntime } from '../runtime/open';
import { defaultStoreFor, namedStoreFor } from '../store/find-store';
import { StoreLocator } from '../store/locator';
import { objectionToStart } from '../store/other-release';
import { writeStorePointer } from '../store/pidfile';
import { messageOf } from '../util/errors';
import { EmbeddedDaemon } from './embedded-daemon';
import { EmbeddedLogger } from './embedded-logger';
import { runEmbedded } from './handle';
import { readFile, readObject, type EmbeddedConfig } from './source';
import { Tasks } from './tasks';
import type { Supervision, TreeInput } from './types';

/**
 * Supervises a tree, given in code or as the path of a config file. It resolves just before anything starts, so that
 * a subscriber to `events$` misses nothing. It rejects when the config is bad or the tree is running already.
 */
export async function supervise(config: TreeInput | string): Promise<Supervision> {
  const source = typeof config === 'string' ? await readFile(config) : readObject(config);
  const { locator, discard } = storeOf(source);
  const objection = locator.exists() ? undefined : objectionToStart(source.config);
  if (objection !== undefined) throw new Error(objection);
  const tasks = new Tasks(locator.store);
  const cleanUp = (): void => {
    tasks.abortAll();
    discard();
  };
  const daemon = await openDaemon(source, locator, tasks).catch((error: unknown) => {
    discard();
    throw error;
  });
  return runEmbedded(daemon, tasks, cleanUp);
}

function storeOf({ config: { origin, settings } }: EmbeddedConfig): { locator: StoreLocator; discard: () => void } {
  const [named, file] = [settings.store, origin?.files[0]];
  const store = named === undefined ? file && defaultStoreFor(file) : namedStoreFor(named);
  if (store) return { locator: new StoreLocator(store, named !== undefined), discard: () => undefined };
  const folder = mkdtempSync(join(tmpdir(), 'simplevisor-ts-tree-'));
  return {
    locator: new StoreLocator(join(folder, 'store.json'), false),
    discard: () => rmSync(folder, { recursive: true, force: true }),
  };
}

async function openDaemon(source: EmbeddedConfig, locator: StoreLocator, tasks: Tasks): Promise<EmbeddedDaemon> {
  const { config } = source;
  const log = new EmbeddedLogger(source);
  const runtime = await openRuntime({
    config,
    locator,
    role: 'daemon',
    log: log.log,
    eventLog: log.logger.log,
    reapOrphans: false,
    embedded: true,
    isTemporary: (config.file ?? config.settings.store) === undefined,
    tasks,
    console: { format: 'raw', colour: false, echo: false },
    keeperScript: join(__dirname, 'keeper.js'),
  });
  if ('holder' in runtime) {
    const holder = runtime.holder ? `pid ${runtime.holder.process.pid}` : 'another process';
    throw new Error(`the tree is supervised already: ${holder} holds the lock on ${locator.store}`);
  }
  try {
    if (config.settings.pidfile !== undefined) writeStorePointer(config.settings.pidfile, locator.store);
  } catch (error) {
    log.log('warning', `--pidfile alone will not find us: ${messageOf(error)}`);
  }
  return new EmbeddedDaemon(runtime, log, source);
}
