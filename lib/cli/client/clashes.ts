import { ConfigError } from '../../config';
import { nameOf } from '../../model/spec-tree';
import { findAmong } from '../../query/find-node';
import { without } from '../../runtime/rebuild-config';
import type { OperationResult } from '../../runtime/operations';
import { describeChanges } from '../../runtime/reload-plan';
import { changesFile, readChanges } from '../../store/changes-file';
import { StoreLock } from '../../store/store-lock';
import { attempt } from '../../util/attempt';
import { complain } from '../render/terminal';
import type { Target } from '../target';
import { dispatch } from './dispatch';
import { LockWait } from './lock-wait';

/** Whether the config fails to load only because of what was added. It throws for a mistake in the config itself. */
export async function hasClash(target: Target): Promise<boolean> {
  await target.ownConfig();
  return (await target.config().catch(() => undefined)) === undefined;
}

/**
 * `remove`, for a tree with no daemon whose config clashes with what was added. No runtime can be opened on that, so
 * the additions are forgotten first, and a reload then stops them. `clash` is thrown if a path is not an addition.
 */
export async function removeDespite(clash: Error, target: Target, typed: readonly string[]): Promise<OperationResult> {
  const paths = await forget(target, typed, clash);
  if (!paths) return dispatch(target, { command: 'remove', paths: typed });
  const removed = describeChanges(paths.map((path) => ({ action: 'remove', path })));
  const unfinished = `${paths.join(', ')} is forgotten, but is stopped only once the config can be applied`;
  try {
    const { notes, problems, refusal } = await dispatch(target, { command: 'reload', dryRun: false });
    if (refusal) return { notes: [], problems: [unfinished, ...problems] };
    return { notes: [...new Set([...removed, ...notes])], problems };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return { notes: [], problems: [unfinished, ...error.message.split('\n')] };
  }
}

/** Returns the full paths, or nothing if a daemon has taken the tree meanwhile. */
async function forget({ locator }: Target, typed: readonly string[], clash: Error): Promise<string[] | undefined> {
  const lockWait = new LockWait();
  for (;;) {
    const paths = locator.prepare((_level, message) => complain([message]));
    const lock = StoreLock.take(paths, 'command');
    if ('holder' in lock) {
      if (lock.holder?.role === 'daemon') return undefined;
      await lockWait.pause(lock.holder);
      continue;
    }
    try {
      const changes = readChanges(paths.changes);
      const added = changes.added.map(({ path }) => ({ path, name: nameOf(path) }));
      const found = typed.flatMap((path) => attempt(() => findAmong(added, path).path) ?? []);
      if (found.length < typed.length) throw clash;
      await changesFile(paths.changes, changes).save(without(changes, found));
      return [...new Set(found)];
    } finally {
      lock.release();
    }
  }
}
