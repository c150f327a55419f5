import type { Observable } from 'rxjs';

/** A longer text from `process.send` is not noted. */
export const MAX_MESSAGE_CHARACTERS = 200;

/** What the Node programs of a run have told us so far, whether or not a supervisor was running. */
export interface NodeNotes {
  /** Some Node program has loaded our module. */
  readonly isLoaded: boolean;
  /** It has asked other workers for a copy of their socket, so it means to listen. */
  readonly isBorrowing: boolean;
  readonly isListening: boolean;
  /** Whether this text has been given to `process.send`. */
  hasSent(message: string): boolean;
}

/** Our end of the channel to a run that has `ipc` or `node_cluster`. */
export interface NodeChannel {
  /** Whether a new run of this user could get copies of its sockets. */
  sharesWith(user: string | undefined): boolean;
  read(): NodeNotes;
  /** Has a worker stop accepting, and emits once it has finished its requests. For any other run it emits at once. */
  drain(): Observable<unknown>;
  /** Emits once: whether a program has taken the message. */
  send(message: string): Observable<boolean>;
}
