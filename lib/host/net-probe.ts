import { catchError, concatMap, defer, Observable, of, take } from 'rxjs';
import type { Failure } from '../model/host';
import type { Check } from '../model/spec';
import { errorWithContext } from '../util/system-errors';

type Remote = Exclude<Check, { kind: 'exec' }>;

export function netProbe(check: Remote): Observable<Failure | undefined> {
  const place = check.kind === 'tcp' ? `${check.host}:${check.port}` : check.url.replace(/\/\/[^/]*@/, '//');
  const try$ = check.kind === 'tcp' ? connect(check.host, check.port) : ask(check, place);
  return try$.pipe(
    take(1),
    catchError((error) => of({ failure: errorWithContext(`cannot reach ${place}`, error).message })),
  );
}

function connect(host: string, port: number): Observable<undefined> {
  return defer(() => import('node:net')).pipe(
    concatMap(
      (net) =>
        new Observable<undefined>((subscriber) => {
          // `localhost` may be either family.
          const socket = net.connect({ host, port, autoSelectFamily: true }, () => subscriber.next(undefined));
          socket.on('error', (error) => subscriber.error(error));
          return () => socket.destroy();
        }),
    ),
  );
}

function ask({ url, method }: Extract<Check, { kind: 'http' }>, place: string): Observable<Failure | undefined> {
  return defer(async () => (/^https:/i.test(url) ? import('node:https') : import('node:http'))).pipe(
    concatMap(
      (http) =>
        new Observable<Failure | undefined>((subscriber) => {
          const request = http.get(url, { agent: false, method }, ({ statusCode = 0 }) => {
            subscriber.next(
              statusCode >= 200 && statusCode < 400 ? undefined : { failure: `${place} answered ${statusCode}` },
            );
          });
          request.on('error', (error) => subscriber.error(error));
          return () => request.destroy();
        }),
    ),
  );
}
