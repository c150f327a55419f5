import { constants } from 'node:os';
import { UsageError } from '../../util/errors';
import type { Runtime } from '../runtime';
import { locate, type OperationResult, operatorCause, refused } from './result';

export async function signalNode(runtime: Runtime, path: string, typed: string): Promise<OperationResult> {
  const signal = signalName(typed);
  const node = await locate(runtime, path);
  const notes: string[] = [];
  const listening = runtime.events$.subscribe((event) => {
    if (event.type === 'signalled') notes.push(`sent SIG${signal} to ${event.path} (pid ${event.pid})`);
  });
  const sent$ = runtime.tree.request(node.path, { action: 'signal', signal }, operatorCause(`signal ${signal}`, node));
  listening.unsubscribe();
  await runtime.awaitSnapshot(sent$, 'settling');
  const why = node.kind === 'script' ? 'a script service has no process of ours' : 'it has no running command';
  return notes.length > 0 ? { notes, problems: [] } : refused('no_process', `cannot signal ${node.path}: ${why}`);
}

export function signalName(typed: string): string {
  const wanted = typed.toUpperCase().replace(/^(SIG)?/, 'SIG');
  const found = Object.entries(constants.signals).find(([name, number]) => name === wanted || String(number) === typed);
  if (!found) throw new UsageError(`"${typed}" is not a signal; give a name such as HUP, or its number`);
  return found[0].slice('SIG'.length);
}
