import { count, describeCause, listOf } from '../../../model/event-text';
import { originOf, type TreeEvent } from '../../../model/events';

/** One fault, and all that supervisors did about it. */
export interface Cascade {
  readonly fault: TreeEvent;
  /** The supervisors' `adjusted` and `gave_up` events. */
  readonly decisions: TreeEvent[];
  /** When each other service was stopped for it, keyed by path. */
  readonly victims: Map<string, number>;
}

/** Groups events into cascades, oldest first. Each cause names its original fault, so nothing is guessed from times. */
export function cascadesOf(events: readonly TreeEvent[], supervisors: ReadonlySet<string>): Cascade[] {
  const cascades: Cascade[] = [];
  const latest = new Map<string, Cascade>();
  for (const event of events) {
    const { type, path, time, cause } = event;
    const origin = originOf(cause);
    if (origin === cause || cause.kind === 'step_failed') {
      if (type !== 'died' && type !== 'failed' && type !== 'exited') continue;
      const cascade: Cascade = { fault: event, decisions: [], victims: new Map() };
      latest.set(path, cascade);
      cascades.push(cascade);
      continue;
    }
    const cascade = 'path' in origin && origin.path !== undefined ? latest.get(origin.path) : undefined;
    if (!cascade) continue;
    if (type === 'adjusted' || type === 'gave_up') cascade.decisions.push(event);
    const isVictim = type === 'stopping' && path !== cascade.fault.path && !supervisors.has(path);
    if (isVictim && !cascade.victims.has(path)) cascade.victims.set(path, time);
  }
  return cascades.filter(isTrouble);
}

/** An exit that needs no restart, or a worker's recycling, counts only if it cost an adjustment or stopped others. */
function isTrouble({ fault: { type, cause, run_failed }, decisions, victims }: Cascade): boolean {
  if (run_failed) return true;
  const isHarmless = type === 'exited' || (cause.kind === 'exit' && cause.recycled);
  return !isHarmless || victims.size > 0 || decisions.some((event) => 'budget' in event.cause && event.cause.budget);
}

export function pathsOf({ fault, decisions, victims }: Cascade): string[] {
  return [fault.path, ...decisions.map(deciderOf), ...victims.keys()];
}

/** The event of an isolation bears the path of the child. */
function deciderOf({ path, cause }: TreeEvent): string {
  return cause.kind === 'isolated' ? cause.path : path;
}

export function describeCascade({ fault, decisions, victims }: Cascade): string {
  const gaveUp = new Set(decisions.filter(({ type }) => type === 'gave_up').map(deciderOf));
  const steps = decisions.flatMap(({ type, path, cause }) => {
    if (type === 'gave_up') return cause.kind === 'isolated' ? `${cause.path} gave up on ${path}` : `${path} gave up`;
    return cause.kind === 'strategy' && !gaveUp.has(path) ? `${path} applied ${cause.strategy}` : [];
  });
  const names = [...victims.keys()].sort();
  const stopped = names.length > 2 ? count(names.length, 'other service') : listOf(names, 2);
  return [describeCause(fault.cause), ...new Set(steps), ...(stopped ? [`${stopped} went with it`] : [])].join(' → ');
}
