import type { EventType } from '../../model/events';
import type { ListenerSpec } from '../../model/spec';
import type { Runtime } from '../../runtime/runtime';
import type { SupervisordProcess } from '../processes';

/** One of supervisord's events, as distinct from the tree's own. */
export interface SupervisordEvent {
  /** Such as `PROCESS_STATE_EXITED`. */
  readonly name: string;
  readonly payload: string;
}

/** An event addressed to one pool. A result handler is given this object, so its fields are public. */
export interface Delivery extends SupervisordEvent {
  readonly serial: number;
  readonly pool: string;
  readonly poolSerial: number;
}

export type EventTokens = Readonly<Record<string, string | number>>;

export const RUN_ENDS: readonly EventType[] = ['stopped', 'died', 'exited', 'failed'];

export const MONITOR_QUERY = 'MONITOR_QUERY';

/** `EVENT` covers everything but MONITOR_QUERY, which listeners written for supervisord do not expect. */
export function covers(subscription: string, name: string): boolean {
  if (subscription === 'EVENT') return name !== MONITOR_QUERY;
  return name === subscription || name.startsWith(`${subscription}_`);
}

/** Listeners split this line at spaces and then at colons, so both are replaced within values. */
export function lineOf(tokens: EventTokens): string {
  return Object.entries(tokens)
    .map(([key, value]) => `${key}:${String(value).replace(/[\s:\p{Cc}]/gu, '_')}`)
    .join(' ');
}

export function lineAbout({ name, group }: SupervisordProcess, tokens: EventTokens): string {
  return lineOf({ processname: name, groupname: group, ...tokens });
}

export function envelopeOf(delivery: Delivery, server: string, unit: ListenerSpec['len']): Buffer {
  const { serial, pool, poolSerial, name, payload } = delivery;
  const len = unit === 'characters' ? [...payload].length : Buffer.byteLength(payload);
  const header = lineOf({ ver: '3.0', server, serial, pool, poolserial: poolSerial, eventname: name, len });
  return Buffer.from(`${header}\n${payload}`);
}

export type EventsContext = Pick<
  Runtime,
  'config' | 'tree' | 'host' | 'capture' | 'log' | 'events$' | 'cycles$' | 'monitors' | 'pendingTasks'
>;
