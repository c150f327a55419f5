import { describeEvent } from '../model/describe';
import type { TreeEvent } from '../model/events';
import type { Outcome } from './operations';

// The forms in which other people's code meets our events and outcomes.

export interface PublishedEvent extends Omit<TreeEvent, 'time'> {
  readonly time: string;
  readonly message: string;
}

export function publishEvent(event: TreeEvent): PublishedEvent {
  const line = JSON.stringify({ ...event, time: new Date(event.time), message: describeEvent(event) });
  // Also a copy, so that no subscriber can change a cause that the tree still holds.
  return JSON.parse(line) as PublishedEvent;
}

export function insist({ problems }: Outcome): void {
  if (problems.length > 0) throw new Error(problems.join('\n'));
}
