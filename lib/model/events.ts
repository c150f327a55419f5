import type { Exit, StartProblem } from './host';
import type { Strategy, Window } from './spec';

export const STATES = ['stopped', 'starting', 'running', 'stopping', 'backoff', 'exited', 'failed', 'dirty'] as const;
export type State = (typeof STATES)[number];

/** How much of a supervisor's patience is spent. */
export interface Budget {
  readonly used: number;
  readonly allowed: number | 'unlimited';
  /** A period is in milliseconds. */
  readonly window: Window;
}

/** Why something happened. A supervisor's decision holds the fault that led to it, so a cause is a whole story. */
export type Cause =
  | { readonly kind: 'startup' }
  /** `action` is the command as typed, such as `restart`, or a signal such as `SIGTERM`. */
  | { readonly kind: 'operator'; readonly action: string; readonly path?: string }
  | { readonly kind: 'config'; readonly path: string; readonly change: 'added' | 'removed' | 'changed' }
  /** With neither code nor signal, the status was lost. `error` is the message of what an in-process task threw. */
  | {
      readonly kind: 'exit';
      readonly path: string;
      readonly code?: number;
      readonly signal?: string;
      readonly error?: string;
    }
  | {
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
      readonly problem?: StartProblem;
    }
  | { readonly kind: 'stop_failed' | 'unhealthy'; readonly path: string; readonly reason: string }
  /** With no budget, it cost no adjustment. */
  | {
      readonly kind: 'strategy';
      readonly path: string;
      readonly strategy: Strategy;
      readonly budget?: Budget;
      readonly fault: Cause;
    }
  | { readonly kind: 'gave_up'; readonly path: string; readonly budget: Budget; readonly fault: Cause }
  /** A significant child ended, and so did the supervisor at `path`. */
  | { readonly kind: 'ended'; readonly path: string; readonly fault: Cause }
  /** It was adopted, but needs something that died with the supervisor before us. */
  | { readonly kind: 'takeover'; readonly path: string; readonly reason: string }
  /**
   * `file` is a path from the watched folder, and is absent for one that went while we were away. `loop` counts the runs
   * in a row that seem to have set off the next.
   */
  | {
      readonly kind: 'files';
      readonly path: string;
      readonly file?: string;
      readonly change: 'added' | 'removed' | 'changed';
      readonly others?: number;
      readonly loop?: number;
    }
  /** The run of the watch at `path` went no further. */
  | { readonly kind: 'step_failed'; readonly path: string; readonly fault: Cause }
  | { readonly kind: 'within_budget'; readonly path: string };

export const EVENT_TYPES = [
  'starting',
  'started',
  // It was running already, and is left alone.
  'adopted',
  'stopping',
  'stopped',
  // It is not as expected, and its supervisor is about to act.
  'died',
  // It ended, and needs no restart.
  'exited',
  'backoff',
  'failed',
  'adjusted',
  'gave_up',
  'signalled',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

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
  /** For `died`, `exited` and `failed`: the last lines that it wrote. */
  readonly output?: readonly string[];
}

/** The thing that went wrong first, beneath every supervisor's decision about it. */
export function originOf(cause: Cause): Cause {
  return 'fault' in cause ? originOf(cause.fault) : cause;
}

export function isRestart(cause: Cause): boolean {
  return (
    cause.kind === 'strategy' ||
    cause.kind === 'takeover' ||
    (cause.kind === 'operator' && cause.action.startsWith('restart'))
  );
}

/** The operator's `action` that sends QUIT ahead of the stop signals. */
export const STOP_FOR_CORE = 'stop --core';

export function describeExit({ code, signal, error }: Exit): string {
  if (error !== undefined) return `threw "${error}"`;
  if (signal !== undefined) return `was killed by SIG${signal}`;
  return code === undefined
    ? 'ended with an unknown status (no supervisor was its parent)'
    : `exited with code ${code}`;
}
