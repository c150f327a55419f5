import type { VNode } from 'preact';
import { filter, type Observable } from 'rxjs';
import { isWithin } from '../../../model/paths';
import { get } from '../data/api';
import { onceSettled, useFeed } from '../data/feed';
import { news$ } from '../data/live';
import { refetch } from '../data/refetch';

/** The daemon reads its whole journal for each answer. */
const PACE = { least: 1000, most: 60_000 };
/** How `why` indents a line that a service wrote. */
const QUOTED = '    ';

export function Story({ path }: { path: string }): VNode {
  const { value, error } = useFeed(() => followStory(path), [path]);
  return (
    <section class="story" aria-labelledby="why">
      <header>
        <h3 id="why">Why</h3>
      </header>
      <ol tabIndex={0} aria-labelledby="why">
        {value?.lines.map((line) => (
          <li class={line.startsWith(QUOTED) ? 'quoted' : line.startsWith(' ') ? 'aside' : 'chapter'}>
            {line.replace(/^ {1,4}/, '')}
          </li>
        ))}
        {!value && error && <li class="aside">{error.message}</li>}
      </ol>
    </section>
  );
}

function followStory(path: string): Observable<{ lines: string[] }> {
  const changes$ = news$.pipe(filter((events) => events.some((event) => isWithin(event.path, path))));
  return onceSettled(refetch(get<{ lines: string[] }>('why', { path }), changes$, PACE));
}
