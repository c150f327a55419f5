import type { Cause, TreeEvent } from '../../model/events';
import type { Exit, Overlap, ProcessId, StartProblem } from '../../model/host';
import type { Command, SignalRequest } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { Role } from '../../model/role';
import type { CommandSpec, RestartRules, ServiceSpec } from '../../model/spec';

/** All that there is to know of a service: what is wanted of it, what it is, and what we are doing about it. */
export interface Service {
  readonly spec: ServiceSpec;
  readonly rules: Rules;
  /** Its intent and its actual state. Only this part outlives our process. */
  readonly node: NodeState;
  readonly work: Work;
  /** Quick deaths in a row, and when the next try is due. Without `retryAt`, the next start follows no failure. */
  readonly backoff: { readonly deaths: number; readonly retryAt?: number };
  /** The role of our process, once that has begun to act on due times. */
  readonly keepsTime?: Role;
}

/** What the policy needs to know of a service's kind and config. */
export interface Rules extends RestartRules, Pick<CommandSpec, 'hooks' | 'reloadSignal' | 'overlap'> {
  /**
   * A `process` is ours and outlives us. A `task` is ours and ends with us. An `external` service runs by itself, so we
   * learn its state only by asking.
   */
  readonly runs: 'process' | 'task' | 'external';
  /** It has a way of its own to restart, which takes the place of a stop and a start. */
  readonly restartsInPlace?: boolean;
}

/** The command that the present work serves. */
export interface Goal {
  /** `renew` is the review with which a restart for `restart_at` begins. */
  readonly to: 'start' | 'stop' | 'review' | 'resume' | 'renew';
  readonly cause: Cause;
  readonly verify: boolean;
}

export type Work = Waiting | Operation;

type Waiting =
  | { readonly doing: 'nothing' }
  /** It has been stopped, and its supervisor has not yet said what follows. */
  | { readonly doing: 'await_start' }
  | { readonly doing: 'await_decision'; readonly fault: Cause; readonly live: boolean };

/** Work for the service's driver. A service has one at a time, and a new one cancels the one before. */
export type Operation =
  /** With `preflight`, a run under an older config is also checked for whether its replacement could start. */
  | { readonly doing: 'inspect'; readonly goal: Goal; readonly preflight: boolean }
  | { readonly doing: 'delay'; readonly goal: Goal; readonly milliseconds: number }
  /** With `overlaps`, a run goes on meanwhile, and the one that follows is its replacement. */
  | { readonly doing: 'before_start'; readonly goal: Goal; readonly overlaps: boolean }
  | { readonly doing: 'launch'; readonly goal: Goal; readonly inPlace: boolean }
  | { readonly doing: 'await_ready'; readonly goal: Goal; readonly grace: number }
  /** With `checkFirst`, its health is probed at once: under `single`, that is the only look that it gets. */
  | { readonly doing: 'monitor'; readonly checkFirst: boolean }
  | { readonly doing: 'stop'; readonly goal: Goal; readonly found: Finding['is']; readonly wasDirty: boolean }
  /** The hooks of a reload of its own. */
  | { readonly doing: 'reload'; readonly cause: Cause }
  /** It has been told to stop, and is left up for a replacement that its supervisor has yet to start. */
  | { readonly doing: 'stand_by'; readonly goal: Goal }
  | { readonly doing: 'launch_replacement'; readonly goal: Goal }
  | { readonly doing: 'await_replacement'; readonly goal: Goal; readonly grace: number }
  /** Stops one of two runs. */
  | { readonly doing: 'retire'; readonly goal: Goal; readonly which: keyof Overlap };

export type OperationOf<Doing extends Operation['doing']> = Extract<Operation, { doing: Doing }>;

export interface RunFacts {
  readonly process?: ProcessId;
  /** By `Clock.now`. */
  readonly startedAt: number;
  /** How long it lived, if it has ended and that is known. */
  readonly lifetime?: number;
  readonly fingerprint?: string;
  /** Its `process` may change while it stays the same run. */
  readonly followsPidfile?: boolean;
}

/** What an inspection finds. An external service has no `run`. */
export type Finding =
  /** `obstacle` says why its replacement could not start. With `mustGoFirst`, that could not start beside it. */
  | { readonly is: 'up'; readonly run?: RunFacts; readonly obstacle?: string; readonly mustGoFirst?: boolean }
  /** Its main process is over, and its descendants may not be. */
  | { readonly is: 'ended'; readonly run: RunFacts; readonly exit: Exit }
  | { readonly is: 'dirty'; readonly reason?: string }
  /** With `hasHook`, a hook of an interrupted start is still there. */
  | { readonly is: 'absent'; readonly hasHook?: boolean };

export type FindingOf<Is extends Finding['is']> = Extract<Finding, { is: Is }>;

export interface Exited {
  readonly type: 'exited';
  readonly run: RunFacts;
  readonly exit: Exit;
}

/** The run has another main process. */
export interface Followed {
  readonly type: 'followed';
  readonly run: RunFacts;
}

export interface Failed {
  readonly type: 'failed';
  readonly reason: string;
  readonly problem?: StartProblem;
  /** The last lines that a script or a hook printed. */
  readonly output?: readonly string[];
  /** The run that is still alive, if there is one. */
  readonly run?: RunFacts;
}

export interface Stopped {
  readonly type: 'stopped';
  readonly exit?: Exit;
  /** A hook that fails does not keep a service from stopping. */
  readonly failedHooks?: readonly Failed[];
}

interface Passed {
  readonly type: 'passed';
}

/** What each operation can come to. */
export interface Results {
  readonly inspect:
    | { readonly type: 'found'; readonly finding: Finding }
    | { readonly type: 'found_two'; readonly replacement: RunFacts };
  readonly delay: { readonly type: 'elapsed' };
  readonly before_start: Passed | Failed;
  readonly launch: { readonly type: 'launched'; readonly run?: RunFacts } | Failed;
  readonly await_ready: { readonly type: 'ready' } | Failed | Exited | Followed;
  readonly monitor: { readonly type: 'healthy' } | Failed | Exited | Followed;
  readonly stop: Stopped | Failed;
  readonly reload: Passed | Failed | Exited;
  readonly stand_by: Exited;
  readonly launch_replacement: { readonly type: 'launched'; readonly run: RunFacts } | Failed;
  /** With `alone`, the former run has ended, and `run` is the replacement. `exited` is about the replacement. */
  readonly await_replacement:
    | { readonly type: 'ready'; readonly run: RunFacts }
    | { readonly type: 'alone'; readonly run: RunFacts }
    | Failed
    | Exited;
  readonly retire: Stopped | Failed;
}

export type Result = Results[keyof Results];

export type ServiceCommand =
  | Exclude<Command, { type: 'request' | 'await_job' | 'reconfigure' }>
  | { readonly type: 'reconfigure'; readonly spec: ServiceSpec; readonly rules: Rules };

/** An `alarm` says only that time has passed. */
export type ServiceEvent = ServiceCommand | Result | { readonly type: 'alarm' };

export type Effect =
  { readonly type: 'event'; readonly event: TreeEvent } | { readonly type: 'signal'; readonly request: SignalRequest };
