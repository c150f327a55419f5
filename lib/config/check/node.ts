import type { CommandKeys } from '../schema/native';
import { type Mapping, placeOf } from '../source/ast';
import type { Problems } from '../source/problems';
import { originOf } from './origins';

/** Refuses the keys for Node programs that lack what they rest on. */
export function checkNodeKeys(keys: CommandKeys, entry: Mapping, problems: Problems): void {
  const { node_cluster: isWorker, ipc, ready } = keys;
  if (['ipc', 'node_cluster'].some((key) => entry.fields.has(key) && problems.hasErrorAt(placeOf(entry, key)))) return;
  if (isWorker && ipc === false) problems.error(placeOf(entry, 'ipc'), 'node_cluster needs ipc, remove this');
  if (isWorker) return;
  if (ready?.listening)
    problems.error(originOf(ready, 'listening'), 'ready.listening needs node_cluster: true, add that');
  if (ipc) return;
  if (ready?.message !== undefined)
    problems.error(originOf(ready, 'message'), 'ready.message needs ipc: true, add that');
  if (keys.stop_message !== undefined)
    problems.error(placeOf(entry, 'stop_message'), 'stop_message needs ipc: true, add that');
}
