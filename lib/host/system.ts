import type { Observable } from 'rxjs';
import type { Argv } from '../model/argv';
import type { Exit, ProcessId } from '../model/host';

/** A process to start in a session of its own, with default signal handling and no descriptor but `stdio`. */
export interface SpawnRequest {
  /** An absolute path. */
  readonly file: string;
  readonly argv: Argv;
  readonly directory: string;
  readonly env: Readonly<Record<string, string>>;
  /** Our descriptors, indexed by the number that each gets in the child. */
  readonly stdio: Stdio;
  /** The ids to run as. The child then has no supplementary groups. */
  readonly ids?: { readonly uid: number; readonly gid: number };
}

/** `ignore` is /dev/null. */
export type Stdio = readonly (number | 'ignore')[];

export interface ChildHandle {
  readonly pid: number;
  /** Subscribe at once. Until it emits the child is not reaped, so its pid cannot be reused. */
  readonly exit$: Observable<Exit>;
}

/** Everything that differs between the Linux host and the portable one. */
export interface System {
  /** Whether `spawn` tags its child (see fdsize-tag.ts). If not, a shell must stamp the pid into the marker. */
  readonly tagsChildren: boolean;
  /** Emits synchronously on subscription. A failure may come later. */
  spawn(spawn: SpawnRequest): Observable<ChildHandle>;
  /** Emits when a process that is not our child has ended, with its status if the system tells. */
  watch(process: ProcessId): Observable<Exit | undefined>;
  /** Kills a child and its descendants, those in other groups too. */
  killTree(child: ChildHandle): void;
  /** Lists the orphans that were re-parented to us. It is present only while we are a subreaper. */
  readonly orphans?: () => number[];
  /** Leaves nothing that keeps the event loop alive. */
  close(): void;
}
