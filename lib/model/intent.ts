import { type Cause, STARTUP } from './events';

/**
 * What is wanted of a node, by whom and why. It is stored before anything is done about it, so whoever comes next can
 * finish the work.
 */
export type Intent = { readonly cause: Cause } & (
  | {
      readonly want: 'stop';
      /**
       * A supervisor's stop lasts until that starts it. An operator's is a hold. A reload is removing the node. An
       * isolation lasts until the node's window has aged. A placement's stop lasts until the cluster puts the node here.
       */
      readonly by: 'supervisor' | 'operator' | 'reload' | 'isolation' | 'placement';
    }
  | {
      /** A `restart` becomes a `start` once the node is down, and that becomes `run` when its turn has come. */
      readonly want: 'restart' | 'start' | 'run';
      readonly by: Starter;
    }
);

/**
 * Who wants a node up. An operator's start overrides `autostart: false`. So does a rolling restart, under which a
 * failed start is not retried either. A `rollout_job` is a job that a rolling reload waits for: its failure, however
 * late, is left to that reload. A `timetable` asks for one run, and no longer once that is launched.
 */
export type Starter = 'config' | 'operator' | 'rollout' | 'rollout_job' | 'timetable';

export const NOT_STARTED: Intent = { want: 'stop', by: 'supervisor', cause: STARTUP };

/** Whether it stays down even when its supervisor starts it. */
export function isHeld({ want, by }: Intent): boolean {
  return want === 'stop' && by !== 'supervisor';
}

export function isHeldByOperator({ want, by }: Intent): boolean {
  return want === 'stop' && by === 'operator';
}

/** Whether a supervisor has given up on it, or on a node above it. */
export function isIsolated({ by }: Intent): boolean {
  return by === 'isolation';
}

/** Whether the cluster keeps it from running on this machine. Nothing else can lift that, or take its place. */
export function isHeldByCluster({ by }: Intent): boolean {
  return by === 'placement';
}

/** Whether it is down here because another machine has it. */
export function runsElsewhere({ cause }: Intent): boolean {
  return cause.kind === 'placement' && cause.standing === 'elsewhere';
}

/** A placed entry is held like this until the cluster has been asked. */
export function awaitingPlacement(path: string, reason = 'waits to be placed on a machine'): Intent {
  return { want: 'stop', by: 'placement', cause: { kind: 'placement', path, reason, standing: 'unplaced' } };
}

/** False for a node that its supervisor has not started, or has stopped. */
export function wasStarted({ by }: Intent): boolean {
  return by !== 'supervisor';
}

export function isRollout({ by }: Intent): boolean {
  return by === 'rollout' || by === 'rollout_job';
}

export function starterOf(intent: Intent): Starter {
  return intent.want === 'stop' ? 'config' : intent.by;
}

/** Its supervisor wants it up. A hold outlasts that. */
export function wanting(intent: Intent, want: 'restart' | 'start' | 'run', cause: Cause): Intent {
  return isHeld(intent) ? intent : { want, by: starterOf(intent), cause };
}

/** Its supervisor is about to stop it. What an operator started comes back when its supervisor does. */
export function halted(intent: Intent, restart: boolean, cause: Cause): Intent {
  if (restart || isHeld(intent) || starterOf(intent) !== 'config') return wanting(intent, 'restart', cause);
  return { want: 'stop', by: 'supervisor', cause };
}

/** The stop is over, so only the start is left of a restart. */
export function stopped(intent: Intent): Intent {
  return intent.want === 'restart' ? { ...intent, want: 'start' } : intent;
}

/** A reload's stop does not replace an operator's, which must outlast it if the node is put back. */
export function held(intent: Intent, cause: Cause): Intent {
  if (cause.kind === 'placement') return { want: 'stop', by: 'placement', cause };
  if (isHeldByCluster(intent)) return intent;
  if (cause.kind === 'isolated') return isHeld(intent) ? intent : { want: 'stop', by: 'isolation', cause };
  if (cause.kind !== 'config') return { want: 'stop', by: 'operator', cause };
  return isHeld(intent) ? intent : { want: 'stop', by: 'reload', cause };
}

/** The config has this node. If a reload had begun to remove it, that stop is finished and it starts again. */
export function kept(intent: Intent, path: string): Intent {
  return intent.by === 'reload'
    ? { want: 'restart', by: 'config', cause: { kind: 'config', path, change: 'added' } }
    : intent;
}
