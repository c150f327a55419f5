import type { ListenerSpec } from '../../model/spec';
import type { Process } from '../processes';

/** One of supervisord's events, as distinct from the tree's own. */
export interface Notice {
  /** Such as `PROCESS_STATE_EXITED`. */
  readonly name: string;
  readonly payload: string;
}

/** A notice on its way to one pool. */
export interface Delivery extends Notice {
  readonly serial: number;
  readonly pool: string;
  readonly poolSerial: number;
}

export type Tokens = Readonly<Record<string, string | number>>;

export const MONITOR_QUERY = 'MONITOR_QUERY';

/** Whether a subscription takes in this event. Listeners written for supervisord expect no query among `EVENT`. */
export function covers(subscription: string, name: string): boolean {
  if (subscription === 'EVENT') return name !== MONITOR_QUERY;
  return name === subscription || name.startsWith(`${subscription}_`);
}

/** Listeners split this at spaces and then at colons, so a name that has either must lose them. */
export function lineOf(tokens: Tokens): string {
  return Object.entries(tokens)
    .map(([key, value]) => `${key}:${String(value).replace(/[\s:\p{Cc}]/gu, '_')}`)
    .join(' ');
}

export function lineAbout({ name, group }: Process, tokens: Tokens): string {
  return lineOf({ processname: name, groupname: group, ...tokens });
}

export function envelopeOf(delivery: Delivery, server: string, unit: ListenerSpec['len']): Buffer {
  const { serial, pool, poolSerial, name, payload } = delivery;
  const len = unit === 'characters' ? [...payload].length : Buffer.byteLength(payload);
  const header = lineOf({ ver: '3.0', server, serial, pool, poolserial: poolSerial, eventname: name, len });
  return Buffer.from(`${header}\n${payload}`);
}
