import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../util/errors';
import { openRuntime } from '../runtime/open';
import { StoreLocator } from '../store/locator';
import { writePointer } from '../store/pidfile';
import { defaultStore } from '../store/paths';
import { EmbeddedDaemon } from './embedded-daemon';
import { EmbeddedLogger } from './embedded-logger';
import { runGuest } from './handle';
import { readFile, readObject, type Source } from './source';
import { Tasks } from './tasks';
import type { Supervision, TreeInput } from './types';

/**
 * Supervises a tree, given in code or as the path of a config file. It resolves just before anything starts, so that
 * a subscriber to `events$` misses nothing. It rejects when the config is bad or the tree is running already.
 */
export async function supervise(config: TreeInput | string): Promise<Supervision> {
  const source = typeof config === 'string' ? await readFile(config) : readObject(config);
  const { whereabouts, discard } = homeOf(source);
  const tasks = new Tasks(source.tasks, whereabouts.store);
  const clearUp = (): void => {
    tasks.abortAll();
    discard();
  };
  const guest = await moveIn(source, whereabouts, tasks).catch((error: unknown) => {
    discard();
    throw error;
  });
  return runGuest(guest, tasks, clearUp);
}

function homeOf({ config: { file, settings } }: Source): { whereabouts: StoreLocator; discard: () => void } {
  const store = settings.store ?? (file && defaultStore(file));
  if (store) return { whereabouts: new StoreLocator(store, store === settings.store), discard: () => undefined };
  const folder = mkdtempSync(join(tmpdir(), 'simplevisor-ts-tree-'));
  return {
    whereabouts: new StoreLocator(join(folder, 'store.json'), false),
    discard: () => rmSync(folder, { recursive: true, force: true }),
  };
}

async function moveIn(source: Source, whereabouts: StoreLocator, tasks: Tasks): Promise<EmbeddedDaemon> {
  const { config } = source;
  const log = new EmbeddedLogger(source);
  const runtime = await openRuntime({
    config,
    locator: whereabouts,
    role: 'daemon',
    log: log.log,
    eventLog: log.logger.log,
    reapOrphans: false,
    embedded: true,
    wrapHost: tasks.wrap,
    console: { format: 'raw', colour: false, echo: false },
    keeperScript: join(__dirname, 'keeper.js'),
  });
  if ('holder' in runtime) {
    const holder = runtime.holder ? `pid ${runtime.holder.process.pid}` : 'another process';
    throw new Error(`the tree is supervised already: ${holder} holds the lock on ${whereabouts.store}`);
  }
  try {
    if (config.settings.pidfile !== undefined) writePointer(config.settings.pidfile, whereabouts.store);
  } catch (error) {
    log.log('warning', `--pidfile alone will not find us: ${messageOf(error)}`);
  }
  return new EmbeddedDaemon(runtime, log, source);
}
