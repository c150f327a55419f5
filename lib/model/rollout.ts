/** A rolling restart that is under way. */
export interface Rollout {
  /** The node that the operator named. */
  readonly path: string;
  /** Services are replaced even if their program is known to be missing. */
  readonly force?: boolean;
  /** The service that is being replaced. */
  readonly current?: string;
  /** The services whose turn is still to come, in order. */
  readonly remaining: readonly string[];
}
