import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { EMPTY } from 'rxjs';
import type { TreeEvent } from '../../../model/events';
import type { Stream } from '../../../model/output-spec';
import { RefusedError } from '../data/api';
import { useObservable } from '../data/use-observable';
import { RadioGroup } from '../widgets/radio-group';
import { SearchBox } from '../widgets/search-box';
import { FailureView } from './failure-view';
import { followLog, logAround } from './log-streams';
import { LogView } from './log-view';

const STREAMS: readonly Stream[] = ['stdout', 'stderr'];
/** The daemon watches one file for each service that is followed. */
const MAX_SERVICES = 32;

export interface LogProps {
  /** The log is shown at this moment, and not at its end. */
  readonly failure?: TreeEvent;
  readonly onFollow: () => void;
}

export function Log({ path, services, failure, onFollow }: LogProps & { path: string; services: number }): VNode {
  const [stream, setStream] = useState<Stream>('stdout');
  const [search, setSearch] = useState('');
  const isTooWide = services > MAX_SERVICES;
  const { value: lines, error } = useObservable(() => {
    if (isTooWide) return EMPTY;
    return failure ? logAround({ path, stream, services }, failure.time) : followLog({ path, stream, services });
  }, [path, stream, services, failure]);
  const view = useMemo(() => {
    if (!lines?.length) return undefined;
    const shown = { key: stream, path, lines, search };
    return failure ? <FailureView {...shown} failure={failure} onFollow={onFollow} /> : <LogView {...shown} />;
  }, [lines, search]);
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
