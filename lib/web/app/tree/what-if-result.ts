import { count, listOf } from '../../../model/event-text';
import type { Cause } from '../../../model/events';
import { parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import type { SimulationResponse } from '../data/api-types';

/** What a simulated death does to one node. */
export interface Fate {
  readonly dies?: boolean;
  /** Its place among the services that restart, from 1. */
  readonly order?: number;
  /** It is stopped, or dies, and is not running at the end. */
  readonly staysDown?: boolean;
  readonly stepsIn?: boolean;
  readonly givesUp?: boolean;
  readonly isIsolated?: boolean;
  /** How many services under it restart, which a folded row would otherwise hide. */
  readonly below?: number;
}

export function fatesOf({ events, restarted }: SimulationResponse): Map<string, Fate> {
  const fates = new Map<string, Fate>();
  const note = (path: string, fate: Fate): void => void fates.set(path, { ...fates.get(path), ...fate });
  for (const { type, path, cause } of events) {
    if (cause.kind === 'exit' && cause.path === path) note(path, { dies: true });
    if (['died', 'exited', 'failed', 'stopped', 'gave_up'].includes(type)) note(path, { staysDown: true });
    if (type === 'starting') note(path, { staysDown: false });
    if (type === 'adjusted') note(path, { stepsIn: true });
    if (type === 'gave_up' && cause.kind === 'isolated') {
      note(path, { isIsolated: true });
      note(cause.path, { stepsIn: true });
    } else if (type === 'gave_up') note(path, { givesUp: true });
  }
  [...new Set(restarted)].forEach((path, index) => {
    note(path, { order: index + 1 });
    for (let above = parentOf(path); above !== ''; above = parentOf(above))
      note(above, { below: (fates.get(above)?.below ?? 0) + 1 });
  });
  return fates;
}

/** A watch is one row, so it shares the fate of its last daemon step. */
export function fateOf({ path, steps }: NodeStatus, fates: ReadonlyMap<string, Fate>): Fate | undefined {
  const step = steps?.findLast(({ daemon }) => daemon);
  return (step && fates.get(`${path}/${step.name}`)) ?? fates.get(path);
}

export function describeFate(fate: Fate, isFolded: boolean): string {
  const { dies, order, staysDown, stepsIn, givesUp, isIsolated, below } = fate;
  return [
    dies && 'dies',
    givesUp ? 'gives up' : stepsIn && 'steps in',
    isIsolated && 'is isolated',
    staysDown ? 'stays down' : order && 'restarts',
    isFolded && below && `${below} inside`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeSimulation({
  events,
  restarted,
  gave_up,
  exit_code,
  cut_short,
  kills,
}: SimulationResponse): string {
  const services = new Set(restarted).size;
  const pathsBy = (kind: Cause['kind']): string[] =>
    [...new Set(gave_up)].filter((each) =>
      events.some(({ type, path, cause }) => type === 'gave_up' && path === each && cause.kind === kind),
    );
  const [gaveUp, isolated] = [pathsBy('gave_up'), pathsBy('isolated')];
  return [
    services === 0 ? 'nothing restarts' : `${count(services, 'service')} ${services === 1 ? 'restarts' : 'restart'}`,
    gaveUp.length > 0 && `${listOf(gaveUp, 3)} ${gaveUp.length === 1 ? 'gives' : 'give'} up`,
    isolated.length > 0 && `${listOf(isolated, 3)} ${isolated.length === 1 ? 'is' : 'are'} isolated`,
    exit_code !== null && `the daemon exits with code ${exit_code} after ${count(kills, 'death')}`,
    cut_short && `worked out for ${count(kills, 'death')} only`,
  ]
    .filter(Boolean)
    .join('; ');
}
