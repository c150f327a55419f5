/** The moment of one step of policy, which never reads a clock itself. */
export interface Time {
  /** By `Clock.now`. */
  readonly now: number;
  /** Epoch milliseconds. */
  readonly wall: number;
}
