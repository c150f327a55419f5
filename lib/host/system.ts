import type { Observable } from 'rxjs';
import type { Exit, ProcessId } from '../model/host';
import type { Argv } from '../model/spec';

/** A process to start in a session of its own, with default signal handling and no descriptor but `stdio`. */
export interface Spawn {
  /** An absolute path. */
  readonly file: string;
  readonly argv: Argv;
  readonly directory: string;
  readonly env: Readonly<Record<string, string>>;
  /** Our descriptors, by their number in the child. */
  readonly stdio: Stdio;
  /** Leaves the child with no supplementary groups. */
  readonly ids?: { readonly uid: number; readonly gid: number };
}

/** `ignore` is /dev/null. */
export type Stdio = readonly (number | 'ignore')[];

export interface Child {
  readonly pid: number;
  /** Subscribe at once. Until it emits, the pid cannot pass to another process. */
  readonly exit$: Observable<Exit>;
}

/** All that differs between the two hosts. */
export interface System {
  /** Whether what it spawns can be told from that process's forks. Otherwise a shell has to stamp the marker. */
  readonly brands: boolean;
  /** Emits during the subscription, or else errors, perhaps later. */
  spawn(spawn: Spawn): Observable<Child>;
  /** Emits when a process that is not our child has ended, with its status if the system tells. */
  watch(process: ProcessId): Observable<Exit | undefined>;
  /** Kills a child and its descendants, those in other groups too. */
  killTree(child: Child): void;
  /** Our children that `spawn` did not start, but for helpers. Present only when our descendants' orphans come to us. */
  readonly strays?: () => number[];
  /** Leaves nothing that keeps the event loop alive. */
  close(): void;
}
