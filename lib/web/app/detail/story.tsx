import type { VNode } from 'preact';
import { filter, map, type Observable } from 'rxjs';
import { isWithin } from '../../../model/spec-tree';
import { get } from '../data/api';
import { onceSettled, useFeed } from '../data/feed';
import { news$ } from '../data/live';
import { refetch } from '../data/refetch';
import { Prose } from '../parts/prose';

/** The daemon reads its whole journal for each answer. */
const PACE = { least: 1000, most: 60_000 };
/** How `why` indents a line that a service wrote. */
const QUOTED = '    ';

interface Passage {
  readonly text: string;
  readonly quoted: string[];
}

export function Story({ path }: { path: string }): VNode {
  const { value: passages, error } = useFeed(() => followStory(path), [path]);
  return (
    <section class="story" aria-labelledby="why">
      <header>
        <h3 id="why">Why</h3>
      </header>
      <ol tabIndex={0} aria-labelledby="why">
        {passages?.map((passage) => (
          <li class={passage.text.startsWith(' ') ? 'aside' : 'chapter'}>
            {passage.quoted.length > 0 ? lastWords(passage) : <Prose text={passage.text} />}
          </li>
        ))}
        {!passages && error && <li class="aside">{error.message}</li>}
      </ol>
    </section>
  );
}

/** The last line usually says it all, so the rest is folded away. */
function lastWords({ text, quoted }: Passage): VNode {
  return (
    <details>
      <summary>
        <Prose text={`${text} `} />
        <samp>{quoted.at(-1)}</samp>
      </summary>
      <pre>{quoted.join('\n')}</pre>
    </details>
  );
}

function followStory(path: string): Observable<Passage[]> {
  const changes$ = news$.pipe(filter((events) => events.some((event) => isWithin(event.path, path))));
  const story$ = get<{ lines: string[] }>('why', { path }).pipe(map(({ lines }) => passagesOf(lines)));
  return onceSettled(refetch(story$, changes$, PACE));
}

function passagesOf(lines: readonly string[]): Passage[] {
  const passages: Passage[] = [];
  for (const line of lines) {
    if (line.startsWith(QUOTED)) passages.at(-1)?.quoted.push(line.slice(QUOTED.length));
    else passages.push({ text: line, quoted: [] });
  }
  return passages;
}
