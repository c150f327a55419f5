import { constants, lstatSync, openSync } from 'node:fs';
import { connect } from 'node:net';
import { basename, join } from 'node:path';
import { catchError, defaultIfEmpty, defer, forkJoin, map, Observable, of } from 'rxjs';
import type { NodeChannel, NodeNotes } from '../../model/node-channel';
import { attempt } from '../../util/attempt';
import { closeAfter, readAt } from '../../util/file-io';
import { filesOf } from './folder';
import type { NodeRecord } from './launch';
import { CONTROL_ENDING, DONE, type Note, NOTES_ENDING, type Request, withSocketPath } from './protocol';

const MAX_NOTES_BYTES = 2 ** 20;

/** Talks to the module that a run has preloaded. The service's user may have put anything in the folder. */
export class PreloadChannel implements NodeChannel {
  constructor(private readonly record: NodeRecord) {}

  sharesWith(user: string | undefined): boolean {
    return this.record.isWorker && this.record.user === user;
  }

  read(): NodeNotes {
    const file = join(this.record.folder, this.record.run + NOTES_ENDING);
    const flags = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
    const text = attempt(() => closeAfter(openSync(file, flags), (notes) => readAt(notes, 0, MAX_NOTES_BYTES)));
    const lines = new Set(text?.toString().split('\n'));
    const has = (note: Note): boolean => lines.has(JSON.stringify(note));
    return {
      isLoaded: has({ loaded: true }),
      isBorrowing: has({ borrowing: true }),
      isListening: has({ listening: true }),
      hasSent: (message) => has({ message }),
    };
  }

  drain(): Observable<unknown> {
    return this.record.isWorker ? this.askAll({ drain: true }) : of(undefined);
  }

  send(message: string): Observable<boolean> {
    return this.askAll({ message });
  }

  /** A shell may have started several programs. Emits whether any has done as asked. */
  private askAll(request: Request): Observable<boolean> {
    return defer(() => {
      const sockets = filesOf(this.record).filter((file) => file.endsWith(CONTROL_ENDING));
      return forkJoin(sockets.map((file) => this.ask(file, request).pipe(catchError(() => of(false)))));
    }).pipe(
      map((answers) => answers.includes(true)),
      defaultIfEmpty(false),
    );
  }

  private ask(file: string, request: Request): Observable<boolean> {
    return new Observable((subscriber) => {
      if (!lstatSync(file).isSocket()) throw new Error(`${file} is not a socket`);
      const socket = withSocketPath(this.record.folder, basename(file), (path) => connect(path));
      const finish = (isDone: boolean): void => {
        subscriber.next(isDone);
        subscriber.complete();
      };
      socket.on('data', (answer) => finish(answer.toString() === DONE));
      socket.on('error', () => finish(false)).on('close', () => finish(false));
      socket.write(`${JSON.stringify(request)}\n`);
      return () => socket.destroy();
    });
  }
}
