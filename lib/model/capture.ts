import type { Observable } from 'rxjs';
import type { ScanMatch, ScanRule } from './notify-spec';
import type { OutputSpec, Stream } from './spec';

/** Descriptors to hand to a child. */
export interface ChildStdio {
  /** Where a pipe was asked for, and could be made. */
  readonly stdin?: number;
  readonly stdout: number;
  readonly stderr: number;
  /** The real names of the FIFOs behind them, which are the service's alone. */
  readonly fifos?: readonly string[];
  /** Call after the spawn, whether or not it worked. */
  close(): void;
}

/** The user that a child runs as, when that is not ours. */
export interface FileOwner {
  readonly uid: number;
  readonly gid: number;
}

export interface Chunk {
  readonly stream: Stream;
  readonly bytes: Buffer;
}

/** Bytes are taken whole or not at all. `full`: too many are waiting for the service to read them. */
export type StdinWriteResult = 'sent' | 'full' | 'no_pipe';

export interface LogScans {
  /** Looks for these keywords, by path, until told otherwise, and so do those who read the output after us. */
  follow(rules: ReadonlyMap<string, readonly ScanRule[]>, listener: (match: ScanMatch) => void): void;
  /** Hands over now the matches that were waiting for the lines after them. */
  report(): void;
  /** Each keyword of a rule with `restart` that the service's present run has written, or goes on to write. */
  alarmsOf(path: string): Observable<string>;
}

/** Carries children's bytes to their sinks. The holder of the store's lock owns it. */
export interface Capture {
  readonly scanning: LogScans;
  /** So many services are waiting to be opened, and their pipes are best made together. */
  expect(services: number): void;
  /** Throws when the system refuses, with a message fit for `status`. */
  open(path: string, output: OutputSpec, owner?: FileOwner, pipesStdin?: boolean): ChildStdio;
  /** Writes to the stdin of the service's present run, and never blocks. */
  writeStdin(path: string, bytes: Buffer): StdinWriteResult;
  /** What goes to the service's logs from now on. `unfiltered`: as it was written, with escapes and capture marks. */
  bytes(path: string, unfiltered?: boolean): Observable<Chunk>;
  /** Each message that the service puts between capture marks from now on. */
  captured(path: string): Observable<Chunk>;
  /** Empties a log, if it is a regular file, and leaves its backups. Throws when the system refuses. */
  clear(path: string, stream: Stream, output: OutputSpec): void;
  /** What the service writes from now on, on either stream and whatever the sink. `replay` begins with this run's logged end. */
  text(path: string, replay: boolean): Observable<string>;
  /** The last lines of the service's latest run, with all that it has written so far. */
  lastLines(path: string, count: number): string[];
  /** Reads at once what the service has written so far. Subscribers hear of it in microtasks that are queued now. */
  drain(path: string): void;
  /** The run is over: its pipes can go once they are empty and no leftover holds them. */
  retire(path: string): void;
  /** Bytes that could not be written anywhere. */
  lostBytes(path: string): number;
  reopen(): void;
  /** Drains what is waiting and lets go. Whatever still runs is looked after until the next owner comes. */
  close(): Promise<void>;
}
