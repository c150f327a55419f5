import { localTime } from '../util/format';

/** A rolling reload is `stuck` when it could not put everything back, and `undone` when it could. */
export const ROLLING_PHASES = ['forward', 'back', 'undone', 'stuck'] as const;
export type RollingPhase = (typeof ROLLING_PHASES)[number];

/** A rolling reload that has not succeeded, or not yet. It is kept with the former config, and outlasts a stop. */
export interface ReloadAttempt {
  readonly phase: RollingPhase;
  /** Of the new config's files. Once they have changed, the attempt no longer counts. */
  readonly digest: string;
  readonly force?: boolean;
  /** What made it turn back. */
  readonly failure?: ReloadFailure;
}

export interface ReloadFailure {
  readonly path: string;
  readonly reason: string;
  /** Epoch milliseconds. */
  readonly time: number;
}

/** How far the tree is from the former config. It is in the store, since it changes in step with the nodes. */
export interface ReloadProgress {
  /** The ids of the steps that have been begun and not undone. */
  readonly taken: readonly string[];
  /** The step that was begun last, or that is being undone. */
  readonly current?: string;
  /** The nodes that an operator had stopped when they were removed. If they come back, they stay stopped. */
  readonly held?: readonly string[];
}

export function isUnderWay({ phase }: ReloadAttempt): boolean {
  return phase === 'forward' || phase === 'back';
}

export function describeAttempt({ phase, failure }: ReloadAttempt): string {
  if (!failure) return 'a rolling reload is under way';
  const failed = `a rolling reload failed at ${localTime(failure.time)}: ${failure.reason}`;
  if (phase === 'back') return `${failed}; it is going back to the former config`;
  return phase === 'stuck'
    ? `${failed}; it could not go all the way back, so some services run the new config, until "reload"`
    : `${failed}; the former config stays in force, so mend the file and reload`;
}
