import type { Observable } from 'rxjs';
import type { OutputSpec } from './spec';

/** Descriptors to hand to a child. */
export interface Outlets {
  readonly stdout: number;
  readonly stderr: number;
  /** Call after the spawn, whether or not it worked. */
  close(): void;
}

/** Carries children's bytes to their sinks. The holder of the store's lock owns it. */
export interface Capture {
  /** Throws when the system refuses, with a message fit for `status`. */
  open(path: string, output: OutputSpec, owner?: { readonly uid: number; readonly gid: number }): Outlets;
  /** What the service writes from now on, on either stream and whatever the sink. `replay` begins with this run's logged end. */
  text(path: string, replay: boolean): Observable<string>;
  /** The last lines of the service's latest run, with all that it has written so far. */
  lastLines(path: string, count: number): string[];
  /** The run is over: its pipes can go once they are empty and no leftover holds them. */
  retire(path: string): void;
  /** Bytes that could not be written anywhere. */
  lostBytes(path: string): number;
  reopen(): void;
  /** Drains what is waiting and lets go. Whatever still runs is looked after until the next owner comes. */
  close(): Promise<void>;
}
