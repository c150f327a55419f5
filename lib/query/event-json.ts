import { describeEvent } from '../model/event-text';
import type { TreeEvent } from '../model/events';

// The forms in which other people's code meets our events and outcomes.

export interface EventJson extends Omit<TreeEvent, 'time'> {
  readonly time: string;
  readonly message: string;
}

export function eventJson(event: TreeEvent): EventJson {
  const line = JSON.stringify({ ...event, time: new Date(event.time), message: describeEvent(event) });
  // Also a copy, so that no subscriber can change a cause that the tree still holds.
  return JSON.parse(line) as EventJson;
}
