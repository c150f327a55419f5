import { bootId, createHost } from '../host';
import type { Config } from '../model/config';
import { BLANK_MEMORY, type Memory } from '../model/memory';
import { changesBetween, describeChanges, withoutUpdates } from '../runtime/changes';
import { inheritLoops } from '../runtime/inherit';
import { type Outcome, STOPPED } from '../runtime/operations';
import { recall, resume, rootThatRan, windowsOf } from '../runtime/resume';
import { View } from '../runtime/view';
import type { Whereabouts } from '../runtime/whereabouts';
import type { Reading } from '../store/read';
import type { Target } from './target';
import { complain } from './terminal';

// Answers for when there is no daemon to ask. They take no lock and write nothing.

/** What a reload would do to the tree in the store. */
export function planWithoutDaemon({ whereabouts }: Target, { root }: Config): Outcome {
  const reading = readOrWarn(whereabouts);
  const memories = resume(reading, bootId(), 'command');
  const memoryOf = (path: string): Memory => memories.get(path) ?? BLANK_MEMORY;
  const former = rootThatRan(reading, root);
  if (!memoryOf(former.path).wanted) return STOPPED;
  const changes = withoutUpdates(changesBetween(former, root, memoryOf));
  return { notes: describeChanges(changes), problems: [] };
}

/** The tree as the store and the system show it. */
export async function viewWithoutDaemon({ whereabouts }: Target, config: Config, done?: AbortSignal): Promise<View> {
  const { treeId, runs } = whereabouts.find();
  const reading = readOrWarn(whereabouts);
  const log = (_level: string, message: string): void => complain([message]);
  const host = createHost({ treeId, runDirectory: runs, log, outlived: false, reapOrphans: false });
  // Whoever looks again and again must let go of the processes that each look watches.
  done?.addEventListener('abort', () => host.close());
  const memories = reading.is === 'legacy' ? windowsOf(reading.memories) : recall(reading, bootId());
  await inheritLoops(config.root, memories, host);
  return new View(config.root, memories, host, false);
}

function readOrWarn(whereabouts: Whereabouts): Reading {
  const reading = whereabouts.read();
  if (reading.is === 'damaged') complain([`the store ${reading.file} is damaged (${reading.reason})`]);
  return reading;
}
