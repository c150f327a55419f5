import type { VNode } from 'preact';
import { filter, map, type Observable } from 'rxjs';
import { isWithin } from '../../../model/spec-tree';
import { get } from '../data/api';
import { eventBatches$ } from '../data/live-tree';
import { refetch } from '../data/refetch';
import { debounced, useObservable } from '../data/use-observable';
import { PathText } from '../widgets/path-text';

/** The daemon reads its whole journal for each answer. */
const PAUSE = { minMs: 1000, maxMs: 60_000 };
/** How `why` indents a line that a service wrote. */
const QUOTED = '    ';

interface Passage {
  readonly text: string;
  readonly quoted: string[];
}

export function WhyPanel({ path }: { path: string }): VNode {
  const { value: passages, error } = useObservable(() => followWhy(path), [path]);
  return (
    <section class="why-panel" aria-labelledby="why">
      <header>
        <h3 id="why">Why</h3>
      </header>
      <ol tabIndex={0} aria-labelledby="why">
        {passages?.map((passage) => (
          <li class={passage.text.startsWith(' ') ? 'aside' : 'incident'}>
            {passage.quoted.length > 0 ? foldedOutput(passage) : <PathText text={passage.text} />}
          </li>
        ))}
        {!passages && error && <li class="aside">{error.message}</li>}
      </ol>
    </section>
  );
}

/** The last line of output usually explains a failure, so the rest is folded away. */
function foldedOutput({ text, quoted }: Passage): VNode {
  return (
    <details>
      <summary>
        <PathText text={`${text} `} />
        <samp>{quoted.at(-1)}</samp>
      </summary>
      <pre>{quoted.join('\n')}</pre>
    </details>
  );
}

function followWhy(path: string): Observable<Passage[]> {
  const changes$ = eventBatches$.pipe(filter((events) => events.some((event) => isWithin(event.path, path))));
  const why$ = get<{ lines: string[] }>('why', { path }).pipe(map(({ lines }) => passagesOf(lines)));
  return debounced(refetch(why$, changes$, PAUSE));
}

function passagesOf(lines: readonly string[]): Passage[] {
  const passages: Passage[] = [];
  for (const line of lines) {
    if (line.startsWith(QUOTED)) passages.at(-1)?.quoted.push(line.slice(QUOTED.length));
    else passages.push({ text: line, quoted: [] });
  }
  return passages;
}
