import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { Observable } from 'rxjs';
import { addressOf, socketFile } from '../socket-address';

/** Emits as the daemon's events come, and also when it is reached and when it is lost. Empty when there is none. */
export function eventStreamFrom(socket: string): Observable<void> {
  return new Observable((subscriber) => {
    if (!existsSync(socketFile(socket))) return subscriber.complete();
    const address = addressOf(socket);
    const tell = (): void => subscriber.next();
    let isReached = false;
    const call = get({ socketPath: address.path, path: '/api/v1/events', agent: false }, (response) => {
      isReached = response.statusCode === 200;
      if (isReached) response.on('data', tell);
      else response.resume();
    });
    // Whatever went wrong, `close` follows.
    call
      .on('error', () => undefined)
      .on('close', () => {
        if (isReached) tell();
        subscriber.complete();
      });
    return () => {
      call.destroy();
      address.release();
    };
  });
}
