import { auditTime, concat, defer, map, type Observable, scan, takeWhile } from 'rxjs';
import type { Stream } from '../../../model/output-spec';
import { follow, readToEnd } from '../data/api';
import type { WireLogLine } from '../data/api-types';
import { debounced } from '../data/use-observable';
import { type KeptLine, MAX_LINES, withLines } from './log-lines';

const REDRAW_MS = 200;

export interface LogChoice {
  readonly path: string;
  readonly stream: Stream;
  readonly services: number;
}

export function followLog({ path, stream, services }: LogChoice): Observable<readonly KeptLine[]> {
  return kept(follow<WireLogLine>('logs', { path, stream, lines: shareOf(MAX_LINES, services) }));
}

/** The last lines before a time, and then the first after it, as they come. */
export function logAround({ path, stream, services }: LogChoice, time: number): Observable<readonly KeptLine[]> {
  const [until, since] = [new Date(time).toISOString(), new Date(time + 1).toISOString()];
  const lines = shareOf(MAX_LINES / 2, services);
  const after$ = defer(() => {
    let room = MAX_LINES / 2;
    const timed = new Set<string>();
    // Until a log gives a line with a time, its lines might be from before, and so were in the first answer too.
    const isNew = (line: WireLogLine): boolean => (line.time === null ? timed : timed.add(line.path)).has(line.path);
    return follow<WireLogLine>('logs', { path, stream, since }).pipe(
      map((batch) => batch.slice(0, room)),
      takeWhile((batch) => (room -= batch.length) > 0, true),
      map((batch) => batch.filter(isNew)),
    );
  });
  return kept(concat(readToEnd<WireLogLine>('logs', { path, stream, until, lines, follow: 'false' }), after$));
}

/** Each service gets an equal share, or a talkative one would push out the rest. */
function shareOf(lines: number, services: number): string {
  return String(Math.floor(lines / Math.max(1, services)));
}

function kept(batches$: Observable<WireLogLine[]>): Observable<readonly KeptLine[]> {
  return debounced(batches$).pipe(scan(withLines, []), auditTime(REDRAW_MS));
}
