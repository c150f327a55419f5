import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { auditTime, EMPTY, type Observable, scan } from 'rxjs';
import type { Stream } from '../../../model/output-spec';
import { follow, RefusedError } from '../data/api';
import type { WireLogLine } from '../data/api-types';
import { debounced, useObservable } from '../data/use-observable';
import { RadioGroup } from '../widgets/radio-group';
import { SearchBox } from '../widgets/search-box';
import { type KeptLine, MAX_LINES, withLines } from './log-lines';
import { LogView } from './log-view';

const STREAMS: readonly Stream[] = ['stdout', 'stderr'];
/** The daemon watches one file for each service that is followed. */
const MAX_SERVICES = 32;
const REDRAW_MS = 200;

export function Log({ path, services }: { path: string; services: number }): VNode {
  const [stream, setStream] = useState<Stream>('stdout');
  const [search, setSearch] = useState('');
  const isTooWide = services > MAX_SERVICES;
  const { value: lines, error } = useObservable(
    () => (isTooWide ? EMPTY : followLog(path, stream, services)),
    [path, stream, services],
  );
  const view = useMemo(
    () => lines?.length && <LogView key={stream} path={path} lines={lines} search={search} />,
    [lines, search],
  );
  const placeholder = (): string => {
    if (isTooWide) return `Choose a service, or a branch of at most ${MAX_SERVICES}, to follow its log.`;
    if (error) return error instanceof RefusedError ? error.message : 'The log cannot be had just now.';
    return lines ? 'Nothing has been written.' : '';
  };
  return (
    <section class="log" aria-labelledby="log">
      <header>
        <h3 id="log">Log</h3>
        <RadioGroup label="Stream" options={STREAMS} chosen={stream} onChoose={setStream} />
        <SearchBox label="Search the log" text={search} onChange={setSearch} />
      </header>
      {view || <p class="empty">{placeholder()}</p>}
    </section>
  );
}

function followLog(path: string, stream: Stream, services: number): Observable<readonly KeptLine[]> {
  // Each service gets an equal share, or a talkative one would push out the rest.
  const lines = String(Math.floor(MAX_LINES / Math.max(1, services)));
  return debounced(follow<WireLogLine>('logs', { path, stream, lines })).pipe(
    scan(withLines, []),
    auditTime(REDRAW_MS),
  );
}
