import { placedEntryOf } from '../../model/placement';
import { describeRefusal } from '../../model/refusal';
import type { Runtime } from '../runtime';
import { locate, type OperationResult, refused } from './result';

/** Has a placed entry stop where it runs, and then start on the machine `node`. */
export async function moveEntry(runtime: Runtime, typed: string, node: string): Promise<OperationResult> {
  const { path } = await locate(runtime, typed);
  const entry = placedEntryOf(path, runtime.tree.configured);
  if (entry?.path !== path) {
    const why = entry ? `it moves only with ${entry.path}, so name that` : 'it has no placement';
    return refused('cannot_move', `cannot move ${path}: ${why}`);
  }
  const control = runtime.gate?.control;
  if (!control) return refused('needs_daemon', `cannot move ${path}: ${describeRefusal('needs_daemon')}`);
  const failure = await control.move(entry, node);
  if (!failure) return { notes: [`${path} runs on ${node}`], problems: [] };
  return { notes: [], problems: [`cannot move ${path}: ${failure.problem}`], refusal: failure.refusal };
}
