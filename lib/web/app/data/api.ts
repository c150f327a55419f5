import {
  concatWith,
  defer,
  finalize,
  from,
  map,
  type MonoTypeOperatorFunction,
  type Observable,
  startWith,
  switchMap,
  throwError,
  timeout,
} from 'rxjs';
import { fromFetch } from 'rxjs/fetch';
import type { OperationResult } from '../../../runtime/operations';

/** A `Date` header has whole seconds and takes a moment to arrive, so a smaller difference is noise. */
const CLOCK_TOLERANCE_MS = 3000;

type QueryValues = Record<string, string>;

const REQUEST_TIMEOUT_MS = 15_000;
/** The daemon sends a comment on an idle stream every 15 s. */
const STREAM_TIMEOUT_MS = 40_000;

let skew = 0;

/** The daemon answered with a 4xx status, so a retry would get the same answer. */
export class RefusedError extends Error {}

export function get<Answer>(route: string, query: QueryValues = {}): Observable<Answer> {
  const selector = async (response: Response): Promise<Answer> => (await accepted(response)).json() as Promise<Answer>;
  return fromFetch(urlOf(route, query), { selector, cache: 'no-store' }).pipe(failAfter(REQUEST_TIMEOUT_MS));
}

/** Has no time limit, since an action may take any time. A failure is returned among the result's `problems`. */
export async function post(route: string, query: QueryValues): Promise<OperationResult> {
  try {
    const response = await fetch(urlOf(route, query), { method: 'POST' });
    if (response.ok) return (await response.json()) as OperationResult;
    const { error, problems = [error] } = await failureOf(response);
    return { notes: [], problems };
  } catch {
    return { notes: [], problems: ['the daemon did not answer, so this may or may not have been done'] };
  }
}

/** For a stream that should never end, so its end is an error. */
export function follow<Item>(route: string, query: QueryValues): Observable<Item[]> {
  return readToEnd<Item>(route, query).pipe(
    concatWith(throwError(() => new Error('the daemon closed the connection'))),
  );
}

/**
 * Emits server-sent events in batches, the first one empty. `EventSource` would hide both the reason for a refusal and
 * the comments that show an idle stream to be alive.
 */
export function readToEnd<Item>(route: string, query: QueryValues): Observable<Item[]> {
  return defer(() => {
    const controller = new AbortController();
    return from(fetch(urlOf(route, query), { signal: controller.signal, cache: 'no-store' }).then(accepted)).pipe(
      switchMap((response) => from(linesOf(response)).pipe(startWith([]))),
      map((lines) => lines.flatMap((line) => (line.startsWith('data:') ? [JSON.parse(line.slice(5)) as Item] : []))),
      failAfter(STREAM_TIMEOUT_MS),
      finalize(() => controller.abort()),
    );
  });
}

async function* linesOf({ body }: Response): AsyncGenerator<string[]> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (unfinished + chunk.value).split('\n');
    unfinished = lines.pop() ?? '';
    yield lines;
  }
}

/** The URL is relative to the page, which a proxy may serve under a prefix. */
function urlOf(route: string, query: QueryValues): string {
  const url = new URL(`api/v1/${route}`, location.href);
  // `fetch` refuses an address with a password in it, and sends the one that the page was opened with anyway.
  url.username = url.password = '';
  url.search = new URLSearchParams(query).toString();
  return url.href;
}

async function accepted(response: Response): Promise<Response> {
  setClockBy(response.headers.get('date'));
  if (response.ok) return response;
  const { error } = await failureOf(response);
  throw response.status < 500 ? new RefusedError(error) : new Error(error);
}

/** A proxy's own error page is not JSON. */
async function failureOf(response: Response): Promise<{ error: string; problems?: string[] }> {
  const body = (await response.json().catch(() => ({}))) as object;
  return { error: `HTTP status ${response.status}`, ...body };
}

function failAfter<Value>(each: number): MonoTypeOperatorFunction<Value> {
  return timeout({ each, with: () => throwError(() => new Error(`no answer for ${each / 1000} s`)) });
}

/** The time on the daemon's clock, which stamps its events. The browser's clock may be far from it. */
export function daemonNow(): number {
  return Date.now() + skew;
}

function setClockBy(dateHeader: string | null): void {
  const difference = Date.parse(dateHeader ?? '') - Date.now();
  if (Math.abs(difference - skew) > CLOCK_TOLERANCE_MS) skew = difference;
}
