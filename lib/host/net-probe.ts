import type { get } from 'node:http';
import type { SecureContext } from 'node:tls';
import { catchError, concatMap, defer, Observable, of, take } from 'rxjs';
import type { Failure } from '../model/host';
import type { Check } from '../model/probe-spec';
import { errorWithContext } from '../util/system-errors';
import { isUnknownAuthority } from '../util/tls-errors';

type NetCheck = Exclude<Check, { kind: 'exec' }>;
type HttpCheck = Extract<Check, { kind: 'http' }>;

interface HttpClient {
  readonly http: { readonly get: typeof get };
  readonly secureContext?: SecureContext;
}

/** Makes one TCP or HTTP check. A failure's text leaves out any user and password in the URL. */
export function netProbe(check: NetCheck): Observable<Failure | undefined> {
  const target = check.kind === 'tcp' ? `${check.host}:${check.port}` : check.url.replace(/\/\/[^/]*@/, '//');
  const try$ = check.kind === 'tcp' ? connect(check.host, check.port) : httpGet(check, target);
  return try$.pipe(
    take(1),
    catchError((error) => {
      // Only a `stop_url` has a method, and it has no `ca`.
      const takesCa = check.kind === 'http' && check.method === undefined;
      const cure = takesCa && isUnknownAuthority(error) ? ", name its authority's file in the probe's ca" : '';
      return of({ failure: errorWithContext(`cannot reach ${target}`, error).message + cure });
    }),
  );
}

function connect(host: string, port: number): Observable<undefined> {
  return defer(() => import('node:net')).pipe(
    concatMap(
      (net) =>
        new Observable<undefined>((subscriber) => {
          // `localhost` may resolve to IPv4 or IPv6, so both are tried.
          const socket = net.connect({ host, port, autoSelectFamily: true }, () => subscriber.next(undefined));
          socket.on('error', (error) => subscriber.error(error));
          return () => socket.destroy();
        }),
    ),
  );
}

/** The authorities are read at each try, since the service itself may write or renew them. */
async function clientFor({ url, ca }: HttpCheck): Promise<HttpClient> {
  if (!/^https:/i.test(url)) return { http: await import('node:http') };
  const secureContext = ca === undefined ? undefined : (await import('./authorities')).contextTrusting(ca);
  return { http: await import('node:https'), secureContext };
}

function httpGet(check: HttpCheck, target: string): Observable<Failure | undefined> {
  const { url, method } = check;
  return defer(() => clientFor(check)).pipe(
    concatMap(
      ({ http, ...tls }) =>
        new Observable<Failure | undefined>((subscriber) => {
          const request = http.get(url, { agent: false, method, ...tls }, ({ statusCode = 0 }) => {
            subscriber.next(
              statusCode >= 200 && statusCode < 400 ? undefined : { failure: `${target} answered ${statusCode}` },
            );
          });
          request.on('error', (error) => subscriber.error(error));
          return () => request.destroy();
        }),
    ),
  );
}
