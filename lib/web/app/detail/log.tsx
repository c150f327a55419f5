import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { auditTime, EMPTY, type Observable, scan } from 'rxjs';
import { follow, Refusal } from '../data/api';
import { onceSettled, useFeed } from '../data/feed';
import type { LogLine } from '../data/shapes';
import { Choice } from '../parts/choice';
import { SearchBox } from '../parts/search-box';
import { type KeptLine, MOST_LINES, withLines } from './log-lines';
import { LogView } from './log-view';

const STREAMS = ['stdout', 'stderr'] as const;
type Stream = (typeof STREAMS)[number];
/** The daemon watches a file for each. */
const MOST_SERVICES = 32;
const REDRAW = 200;

export function Log({ path, services }: { path: string; services: number }): VNode {
  const [stream, setStream] = useState<Stream>('stdout');
  const [search, setSearch] = useState('');
  const isTooWide = services > MOST_SERVICES;
  const { value: lines, error } = useFeed(
    () => (isTooWide ? EMPTY : followLog(path, stream, services)),
    [path, stream, services],
  );
  const view = useMemo(
    () => lines?.length && <LogView key={stream} path={path} lines={lines} search={search} />,
    [lines, search],
  );
  const excuse = (): string => {
    if (isTooWide) return `Choose a service, or a branch of at most ${MOST_SERVICES}, to follow its log.`;
    if (error) return error instanceof Refusal ? error.message : 'The log cannot be had just now.';
    return lines ? 'Nothing has been written.' : '';
  };
  return (
    <section class="log" aria-labelledby="log">
      <header>
        <h3 id="log">Log</h3>
        <Choice label="Stream" options={STREAMS} chosen={stream} onChoose={setStream} />
        <SearchBox label="Search the log" text={search} onChange={setSearch} />
      </header>
      {view || <p class="empty">{excuse()}</p>}
    </section>
  );
}

function followLog(path: string, stream: Stream, services: number): Observable<readonly KeptLine[]> {
  // An equal share each, or one talkative service would push out the rest.
  const lines = String(Math.floor(MOST_LINES / Math.max(1, services)));
  return onceSettled(follow<LogLine>('logs', { path, stream, lines })).pipe(scan(withLines, []), auditTime(REDRAW));
}
