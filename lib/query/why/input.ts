import { readJournal } from '../../store/journal';
import type { TreeSnapshot } from '../snapshot';
import { statusOf } from '../status';
import { explain, type WhyInput } from './explain';
import { withLastStart } from './incidents';

/** Gathers what `why` needs about a node of a supervised tree, whose deaths are all in the journal. */
export async function whyInputFor(snapshot: TreeSnapshot, journalFile: string, typed?: string): Promise<WhyInput> {
  const nodes = await statusOf(snapshot, typed);
  const path = nodes[0]?.path ?? '';
  return { nodes, journal: withLastStart(readJournal(journalFile), path, snapshot.stateOf(path)) };
}

export async function explainRoot(snapshot: TreeSnapshot, journalFile: string): Promise<string[]> {
  return explain(await whyInputFor(snapshot, journalFile), Date.now());
}
