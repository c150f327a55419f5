import { defer, finalize, from, map, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import { startWith, switchMap, throwError, timeout } from 'rxjs';
import { fromFetch } from 'rxjs/fetch';
import type { OperationResult } from '../../../runtime/operations';
import { setClockBy } from './clock';

type Query = Record<string, string>;

const PATIENCE = 15_000;
/** A quiet stream sends a comment every 15 s. */
const LONGEST_SILENCE = 40_000;

/** The daemon is there, and says no. To ask again would get the same answer. */
export class Refusal extends Error {}

export function get<Answer>(route: string, query: Query = {}): Observable<Answer> {
  const selector = async (response: Response): Promise<Answer> => (await accepted(response)).json() as Promise<Answer>;
  return fromFetch(urlOf(route, query), { selector, cache: 'no-store' }).pipe(giveUpAfter(PATIENCE));
}

/** Takes as long as the action does. Any failure is one of the outcome's problems. */
export async function post(route: string, query: Query): Promise<OperationResult> {
  try {
    const response = await fetch(urlOf(route, query), { method: 'POST' });
    if (response.ok) return (await response.json()) as OperationResult;
    const { error, problems = [error] } = await failureOf(response);
    return { notes: [], problems };
  } catch {
    return { notes: [], problems: ['the daemon did not answer, so this may or may not have been done'] };
  }
}

/**
 * Server-sent events in batches, the first one empty. It never completes: an end is an error. `EventSource` would hide
 * both the reason for a refusal and the comments that show a quiet stream to be alive.
 */
export function follow<Item>(route: string, query: Query): Observable<Item[]> {
  return defer(() => {
    const leaving = new AbortController();
    return from(fetch(urlOf(route, query), { signal: leaving.signal, cache: 'no-store' }).then(accepted)).pipe(
      switchMap((response) => from(linesOf(response)).pipe(startWith([]))),
      map((lines) => lines.flatMap((line) => (line.startsWith('data:') ? [JSON.parse(line.slice(5)) as Item] : []))),
      giveUpAfter(LONGEST_SILENCE),
      finalize(() => leaving.abort()),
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
  throw new Error('the daemon closed the connection');
}

/** Relative to the page, which a proxy may serve under a prefix. */
function urlOf(route: string, query: Query): string {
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
  throw response.status < 500 ? new Refusal(error) : new Error(error);
}

/** A proxy's own error page is not JSON. */
async function failureOf(response: Response): Promise<{ error: string; problems?: string[] }> {
  const body = (await response.json().catch(() => ({}))) as object;
  return { error: `HTTP status ${response.status}`, ...body };
}

function giveUpAfter<Value>(each: number): MonoTypeOperatorFunction<Value> {
  return timeout({ each, with: () => throwError(() => new Error(`no answer for ${each / 1000} s`)) });
}
