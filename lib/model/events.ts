import type { Exit, StartProblem } from './host';
import type { Standing } from './placement';
import type { Strategy, Window } from './spec';

export const STATES = ['stopped', 'starting', 'running', 'stopping', 'backoff', 'exited', 'failed', 'dirty'] as const;
export type State = (typeof STATES)[number];

/** How many adjustments a supervisor has used within its window, and how many it is allowed. */
export interface Budget {
  readonly used: number;
  readonly allowed: number | 'unlimited';
  /** A period is in milliseconds. */
  readonly window: Window;
}

/** How a run ended. With `detached`, its program had put itself in the background, where we kill what it left. */
export interface RunEnd extends Exit {
  readonly detached?: true;
}

/** Why something happened. A supervisor's decision nests the `fault` that led to it, so causes form a chain. */
export type Cause =
  | { readonly kind: 'startup' }
  /**
   * `action` is the command as typed, such as `restart`, or a signal such as `SIGTERM`. A rolling reload that is going
   * back names the node that `failed`.
   */
  | { readonly kind: 'operator'; readonly action: string; readonly path?: string; readonly failed?: string }
  /** `by` is the command that changed the tree, where the config's file did not. */
  | {
      readonly kind: 'config';
      readonly path: string;
      readonly change: 'added' | 'removed' | 'changed';
      readonly by?: ChangeCommand;
    }
  /** With neither code nor signal, the status was lost. `error` is the message of what an in-process task threw. */
  | {
      readonly kind: 'exit';
      readonly path: string;
      readonly code?: number;
      readonly signal?: string;
      readonly error?: string;
      readonly detached?: true;
      /** It exited cleanly after a long run, as a worker does that recycles itself. */
      readonly recycled?: true;
    }
  | {
      /** A status check found the service in a state that it should not be in. */
      readonly kind: 'found';
      readonly path: string;
      readonly state: 'running' | 'stopped' | 'dirty';
      readonly reason?: string;
    }
  | {
      readonly kind: 'start_failed';
      readonly path: string;
      readonly reason: string;
      readonly code?: number;
      readonly signal?: string;
      readonly problem?: StartProblem;
      readonly detached?: true;
    }
  | { readonly kind: 'stop_failed' | 'hook_failed' | 'unhealthy'; readonly path: string; readonly reason: string }
  /** The supervisor at `path` restarted children. Without `budget`, that cost no adjustment. */
  | {
      readonly kind: 'strategy';
      readonly path: string;
      readonly strategy: Strategy;
      readonly budget?: Budget;
      readonly fault: Cause;
    }
  | { readonly kind: 'gave_up'; readonly path: string; readonly budget: Budget; readonly fault: Cause }
  /** The supervisor at `path` gave up on one child, and keeps the others. */
  | {
      readonly kind: 'isolated';
      readonly path: string;
      readonly child: string;
      readonly budget: Budget;
      readonly fault: Cause;
    }
  /**
   * A significant child ended, and so did the supervisor at `path`. Or it is temporary, and a strategy stopped it.
   * `clean` is set where the child's `exit_codes` judge its end otherwise than by a code of 0. An end that `isLocal`
   * does not climb.
   */
  | {
      readonly kind: 'ended';
      readonly path: string;
      readonly fault: Cause;
      readonly clean?: boolean;
      readonly isLocal?: boolean;
    }
  /** The cluster has put the entry at `path` on this machine or, with a `standing`, keeps it from running here. */
  | { readonly kind: 'placement'; readonly path: string; readonly reason: string; readonly standing?: Standing }
  /** The service was adopted, but needs something that was lost with the previous supervisor, such as a socket. */
  | { readonly kind: 'takeover'; readonly path: string; readonly reason: string }
  /**
   * Watched files changed. `file` is relative to the watched folder, and absent if it went while no supervisor ran.
   * `others` counts further changed files. `loop` counts consecutive runs that seem to have triggered the next.
   */
  | {
      readonly kind: 'files';
      readonly path: string;
      readonly file?: string;
      readonly change: 'added' | 'removed' | 'changed';
      readonly others?: number;
      readonly loop?: number;
    }
  /** A step failed, which ended the run of the watch at `path`. */
  | { readonly kind: 'step_failed'; readonly path: string; readonly fault: Cause }
  /** A time of its `schedule` came or, with `restart`, of its `restart_at`. `due` is in epoch milliseconds. */
  | { readonly kind: 'due'; readonly path: string; readonly due: number; readonly restart?: true }
  /** Such a time came, and nothing was done. */
  | { readonly kind: 'skipped'; readonly path: string; readonly due: number; readonly reason: string }
  | { readonly kind: 'within_budget'; readonly path: string };

export const ROLLING_RELOAD = 'reload --rolling';
export const CHANGE_COMMANDS = ['add', 'remove', 'scale', ROLLING_RELOAD] as const;
export type ChangeCommand = (typeof CHANGE_COMMANDS)[number];

export type CauseOf<Kind extends Cause['kind']> = Cause & { readonly kind: Kind };

export const STARTUP: Cause = { kind: 'startup' };

/** The events that leave a service in the state that it was in. */
const LEAVE_STATE = [
  'signalled',
  // A time of its `schedule` or `restart_at` has passed unused.
  'skipped',
  // A new run has begun beside the one that serves.
  'replacing',
  // That new run has failed, and the old one stays.
  'not_replaced',
  'reloaded',
  'hook_failed',
  // Its pid file names another of its processes, which is the main one now.
  'followed',
] as const;

export const EVENT_TYPES = [
  'starting',
  'started',
  // The node was running already, and is left alone.
  'adopted',
  'stopping',
  'stopped',
  // The node is not in its expected state, and its supervisor is about to act.
  'died',
  // The node ended, and needs no restart.
  'exited',
  'backoff',
  'failed',
  'adjusted',
  'gave_up',
  ...LEAVE_STATE,
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export function leavesState(type: EventType): type is (typeof LEAVE_STATE)[number] {
  return LEAVE_STATE.some((each) => each === type);
}

export interface TreeEvent {
  readonly type: EventType;
  readonly path: string;
  /** Epoch milliseconds. */
  readonly time: number;
  readonly cause: Cause;
  readonly pid?: number;
  /** For `backoff`, in milliseconds. */
  readonly delay?: number;
  /** For a command's `stopped`: how it ended. */
  readonly exit?: { readonly code?: number; readonly signal?: string };
  /** For a scheduled job's `exited` or `failed`: the run has failed. */
  readonly run_failed?: true;
  /** For `died`, `exited`, `failed`, `not_replaced` and `hook_failed`: the last lines that it wrote. */
  readonly output?: readonly string[];
}

/** The innermost cause: the fault that started a chain of supervisors' decisions. */
export function originOf(cause: Cause): Cause {
  return 'fault' in cause ? originOf(cause.fault) : cause;
}

/** Whether it is something that went wrong with a service, as opposed to somebody's decision. */
export function isFault({ kind }: Cause): boolean {
  return kind === 'exit' || kind === 'start_failed' || kind === 'unhealthy' || kind === 'found';
}

/** The service whose going into the background is at the origin of this cause, if that is what happened. */
export function detachedIn(cause: Cause): string | undefined {
  const origin = originOf(cause);
  return 'detached' in origin && origin.detached ? origin.path : undefined;
}

export function isRestart(cause: Cause): boolean {
  return (
    cause.kind === 'strategy' ||
    cause.kind === 'takeover' ||
    (cause.kind === 'due' && cause.restart === true) ||
    (cause.kind === 'operator' && (cause.action.startsWith('restart') || cause.action === ROLLING_RELOAD))
  );
}

/** The operator's `action` that sends QUIT ahead of the stop signals. */
export const STOP_FOR_CORE = 'stop --core';

export function describeExit({ code, signal, error, detached }: RunEnd): string {
  if (detached) return `exited with code ${code} after going into the background`;
  if (error !== undefined) return `threw "${error}"`;
  if (signal !== undefined) return `was killed by SIG${signal}`;
  return code === undefined
    ? 'ended with an unknown status (no supervisor was its parent)'
    : `exited with code ${code}`;
}
