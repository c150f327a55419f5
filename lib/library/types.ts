import type { Observable, Subscribable } from 'rxjs';
import type * as InFile from '../config/input';
import type { Cause, TreeEvent } from '../model/events';
import type { NodeStatus } from '../query/status';

/**
 * Work that runs in this process. Resolving or completing is a clean exit, and throwing or erroring is a failure.
 * A stop aborts the signal and unsubscribes.
 */
export type Task = (signal: AbortSignal) => PromiseLike<unknown> | Subscribable<unknown>;

export interface TaskInput extends Pick<InFile.CommandInput, Exclude<InFile.TaskKey, 'ready'>> {
  readonly task: Task;
  readonly ready?: Omit<NonNullable<InFile.CommandInput['ready']>, 'log'>;
}

export interface SupervisorInput extends Omit<InFile.SupervisorInput, 'children'> {
  readonly children: readonly (EntryInput | InFile.IncludeInput)[];
}

export type EntryInput = SupervisorInput | InFile.CommandInput | InFile.ScriptInput | InFile.WatchInput | TaskInput;

/** What a config file can hold, and also tasks. */
export interface TreeInput extends Omit<InFile.ConfigInput, 'entry'> {
  readonly entry: EntryInput;
}

/** An event, with the same fields as a line of `simplevisor-ts events --json`. */
export interface SupervisionEvent extends Omit<TreeEvent, 'time'> {
  /** The time in ISO 8601. */
  readonly time: string;
  readonly message: string;
  /** What a task threw, as it was thrown. */
  readonly error?: unknown;
}

export interface Ending {
  /** `detached`: supervision is over, and the commands were left running for another supervisor. */
  readonly reason: 'stopped' | 'gave_up' | 'significant' | 'detached';
  /** What `simplevisor-ts start` would exit with. */
  readonly code: number;
  readonly message: string;
  /** Set when the reason is `gave_up` or `significant`. */
  readonly cause?: Cause;
}

/** A running tree. A path is `shop/worker/worker-0`, or any ending of one that is unambiguous. */
export interface Supervision {
  /** Events from now on. It completes when the tree has ended, and never errors. */
  readonly events$: Observable<SupervisionEvent>;
  /** Resolves when start-up is over, and rejects with what did not start. The tree goes on either way. */
  readonly started: Promise<void>;
  /** Resolves when the tree has ended, for whatever reason, and has let go of everything. */
  readonly ended: Promise<Ending>;
  /** The node and all under it, parents first. */
  status(path?: string): Promise<NodeStatus[]>;
  start(path: string): Promise<void>;
  /** Stops a node until `start`. With no path it stops everything and ends the tree. */
  stop(path?: string): Promise<void>;
  restart(path: string, options?: { readonly rolling?: boolean; readonly force?: boolean }): Promise<void>;
  /** Has the programs under a node read their own configs again, by `reload_signal` or `reload_command`. */
  reload(path: string): Promise<void>;
  /** Reads the tree's file again and applies it. With `rolling`, a service that fails puts the former config back. */
  reloadConfig(options?: { readonly rolling?: boolean; readonly force?: boolean }): Promise<void>;
  /** Hands an entry that has a `placement` to another machine of the cluster. */
  move(path: string, node: string): Promise<void>;
  /** Adds a child to a supervisor and starts it. It resolves to the child's path. */
  add(parent: string, entry: EntryInput): Promise<string>;
  /** Stops and forgets what `add` added. */
  remove(path: string): Promise<void>;
  /** Sets the size of an entry with `instances`. */
  scale(path: string, count: number): Promise<void>;
}
