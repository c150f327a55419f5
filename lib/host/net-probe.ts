import { catchError, concatMap, defer, Observable, of, take } from 'rxjs';
import type { Failure } from '../model/host';
import type { Check } from '../model/probe-spec';
import { errorWithContext } from '../util/system-errors';

type NetCheck = Exclude<Check, { kind: 'exec' }>;

/** Makes one TCP or HTTP check. A failure's text leaves out any user and password in the URL. */
export function netProbe(check: NetCheck): Observable<Failure | undefined> {
  const target = check.kind === 'tcp' ? `${check.host}:${check.port}` : check.url.replace(/\/\/[^/]*@/, '//');
  const try$ = check.kind === 'tcp' ? connect(check.host, check.port) : httpGet(check, target);
  return try$.pipe(
    take(1),
    catchError((error) => of({ failure: errorWithContext(`cannot reach ${target}`, error).message })),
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

function httpGet({ url, method }: Extract<Check, { kind: 'http' }>, target: string): Observable<Failure | undefined> {
  return defer(async () => (/^https:/i.test(url) ? import('node:https') : import('node:http'))).pipe(
    concatMap(
      (http) =>
        new Observable<Failure | undefined>((subscriber) => {
          const request = http.get(url, { agent: false, method }, ({ statusCode = 0 }) => {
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
