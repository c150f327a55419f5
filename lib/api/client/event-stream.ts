import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { Observable } from 'rxjs';
import { addressOf, socketFile } from '../socket-address';

/** Emits on connecting to the daemon, on its events, and on losing it. With no daemon it just completes. */
export function eventStreamFrom(socket: string): Observable<void> {
  return new Observable((subscriber) => {
    if (!existsSync(socketFile(socket))) return subscriber.complete();
    const address = addressOf(socket);
    const emit = (): void => subscriber.next();
    let isConnected = false;
    const call = get({ socketPath: address.path, path: '/api/v1/events', agent: false }, (response) => {
      isConnected = response.statusCode === 200;
      if (isConnected) response.on('data', emit);
      else response.resume();
    });
    // Errors can be ignored, because `close` always follows.
    call
      .on('error', () => undefined)
      .on('close', () => {
        if (isConnected) emit();
        subscriber.complete();
      });
    return () => {
      call.destroy();
      address.release();
    };
  });
}
