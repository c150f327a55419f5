/**
 * An environment variable that says which run a process belongs to. It survives setsid(2) and re-parenting, and exists
 * before any record can name the pid. A program may overwrite it, so records are trusted first.
 */
export interface Marker {
  /** The service's path, as shortened by `keyOf`. */
  readonly key: string;
  /** Tells this run from the service's others. It is the monotonic time of the launch, in nanoseconds. */
  readonly nonce: string;
  /** The main process's pid, if a shell stamped it in. That shell's own marker has `UNSTAMPED`. */
  readonly leader?: number;
}

export const UNSTAMPED = 0;

/** Each tree has its own variable, so that a nested supervisor passes on the outer one's marker. */
export function markerName(treeId: string): string {
  return `SIMPLEVISOR_RUN_${treeId}`;
}

export function newNonce(): string {
  return String(process.hrtime.bigint());
}

/** By `Clock.now`. */
export function launchTime(nonce: string): number {
  return Number(nonce) / 1e6;
}

export function parseMarker(text: string | undefined): Marker | undefined {
  const [, key, nonce, leader] = /^([\w.-]+):(\d+)(?::(\d+))?$/.exec(text ?? '') ?? [];
  return key && nonce ? { key, nonce, leader: leader === undefined ? undefined : Number(leader) } : undefined;
}
