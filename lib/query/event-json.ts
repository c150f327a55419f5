import { describeEvent } from '../model/event-text';
import type { TreeEvent } from '../model/events';

/** An event as the API and the library publish it. `time` is in ISO 8601. */
export interface EventJson extends Omit<TreeEvent, 'time'> {
  readonly time: string;
  readonly message: string;
}

export function eventJson(event: TreeEvent): EventJson {
  const line = JSON.stringify({ ...event, time: new Date(event.time), message: describeEvent(event) });
  // Parsing also makes a deep copy, so that no subscriber can change a cause that the tree still holds.
  return JSON.parse(line) as EventJson;
}
