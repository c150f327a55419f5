/** The delay before a restart, which grows with each quick death in a row. */
export interface Backoff {
  readonly initial: number;
  readonly max: number;
  readonly factor?: number;
  /** The share of each delay that is random. */
  readonly jitter?: number;
  /** A run this long is no quick death. */
  readonly resetAfter?: number;
  /** Even a death that is not quick has the first delay. */
  readonly always?: true;
}

/** Gives up on a service that is broken from the start, and never on one that has once worked for a while. */
export interface CrashLimit {
  readonly count: number;
  /** A shorter run is a crash. */
  readonly uptime: number;
}

/** What has been counted against a `CrashLimit` since the service was last asked for. */
export interface Crashes {
  readonly count: number;
  /** When its first run began, in epoch milliseconds. */
  readonly since: number;
}

/** `lived` is how long the run that has just died lasted, and `wall` the time now. */
export function withDeath(limit: CrashLimit, before: Crashes | undefined, lived: number, wall: number): Crashes {
  const { count, since } = before ?? { count: 0, since: Math.max(0, Math.round(wall - lived)) };
  const counts = lived < limit.uptime && wall - since < limit.count * limit.uptime;
  return { count: count + Number(counts), since };
}

export function isOverCrashLimit(limit: CrashLimit | undefined, crashes: Crashes | undefined): boolean {
  return limit !== undefined && crashes !== undefined && crashes.count >= limit.count;
}
