import type { Observable } from 'rxjs';
import { digestOf } from '../util/digest';
import type { Pattern } from './argv';
import type { ScanMatch, ScanRule } from './notify-spec';
import type { OutputSpec, Stream } from './output-spec';

export const PATH_DIGEST_DIGITS = 16;

/** These digits are in the name of every file that the host or the capture names after a service. */
export function pathDigestOf(path: string): string {
  return digestOf(path, PATH_DIGEST_DIGITS);
}

/** Descriptors to hand to a child. */
export interface ChildStdio {
  /** Present if a pipe was asked for and could be made. */
  readonly stdin?: number;
  readonly stdout: number;
  readonly stderr: number;
  /** The real paths of the FIFOs behind them, which no other service shares. */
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

/** A write is taken whole or not at all. `full` means that the service has too much left to read. */
export type StdinWriteResult = 'sent' | 'full' | 'no_pipe';

export interface LogScans {
  /** Sets the keywords to look for, by service path. The keeper goes on looking for them after we exit. */
  setRules(rules: ReadonlyMap<string, readonly ScanRule[]>, listener: (match: ScanMatch) => void): void;
  /** Reports at once the matches that are waiting for the lines after them. */
  report(): void;
  /** Emits each keyword of a `restart` rule that the service's present run has written, or writes later. */
  restartKeywordsOf(path: string): Observable<string>;
}

/** Carries children's output to its sinks. Only the holder of the store's lock, its owner, may have one. */
export interface Capture {
  readonly scanning: LogScans;
  /** Says how many services are about to be opened, so that their FIFOs are made in one batch. */
  expect(services: number): void;
  /** Throws when the system refuses, with a message fit for `status`. */
  open(path: string, output: OutputSpec, owner?: FileOwner, pipesStdin?: boolean): ChildStdio;
  /** Writes to the stdin of the service's present run, and never blocks. */
  writeStdin(path: string, bytes: Buffer): StdinWriteResult;
  /** Emits what is logged from now on. `unfiltered` leaves escape sequences and capture marks in. */
  bytes(path: string, unfiltered?: boolean): Observable<Chunk>;
  /** Each message that the service puts between capture marks from now on. */
  captured(path: string): Observable<Chunk>;
  /** Empties a log, if it is a regular file, and leaves its backups. Throws when the system refuses. */
  clear(path: string, stream: Stream, output: OutputSpec): void;
  /**
   * Gives running services what needs no restart from their `outputs`, by path: a log's mode, and a new name for the
   * same file, such as one that keeps a link which an earlier release resolved.
   */
  setOutputs(outputs: ReadonlyMap<string, OutputSpec>): void;
  /** Sets each service's `ready.log` pattern, by path, for the runs that begin from now on. */
  setReadyPatterns(patterns: ReadonlyMap<string, Pattern>): void;
  /** Call between `open` and the spawn. From then on every reader of the pipes looks for the run's ready line. */
  expectReadyLine(path: string, runId: string): void;
  /** Emits once a line of the present run matches. The keeper goes on looking for the latest pattern after we exit. */
  awaitLine(path: string, runId: string, pattern: Pattern): Observable<void>;
  /** The last lines of the service's latest run, with all that it has written so far. */
  lastLines(path: string, count: number): string[];
  /** Reads at once what the service has written so far. Subscribers hear of it in microtasks that are queued now. */
  drain(path: string): void;
  /** The latest run is over, and the one before it goes on. Its `fifos` are the service's present ones again. */
  reinstate(path: string, fifos: readonly string[]): void;
  /** The run is over: its pipes can go once they are empty and no leftover holds them. */
  retire(path: string): void;
  /**
   * Deletes the pipes, last lines and notes of every other service, unless something still writes to its pipes.
   * Services are named by `pathDigestOf`, because the files of one that has left the config do not hold its path.
   */
  forgetAllBut(digests: ReadonlySet<string>): void;
  /** Bytes that could not be written anywhere. */
  lostBytes(path: string): number;
  reopen(): void;
  /** Drains the pipes and closes them. The keeper reads those of running services until the next owner starts. */
  close(): Promise<void>;
}
