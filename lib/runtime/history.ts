import type { TreeEvent } from '../model/events';
import { lastEvents, readJournal } from '../store/journal';
import { withLastStart } from './chapters';
import type { Runtime } from './runtime';
import { statusOf } from './status';
import type { Evidence } from './why';

/** For a node of a running tree, whose deaths are all in the journal. */
export async function evidenceOn(runtime: Runtime, typed: string | undefined): Promise<Evidence> {
  const nodes = await statusOf(runtime.view(), typed);
  const path = nodes[0]?.path ?? '';
  return { nodes, journal: withLastStart(readJournal(runtime.places.journal), path, runtime.tree.memoryOf(path)) };
}

export function recentEvents({ places }: Runtime, count: number, isWanted: (event: TreeEvent) => boolean): TreeEvent[] {
  return lastEvents(places.journal, count, isWanted);
}
