/**
 * A variable in the environment of all that we start. It is inherited through setsid and re-parenting, and it is there
 * from the first instruction, before any record could name the pid. A program may overwrite it, so records come first.
 */
export interface Marker {
  /** Stands for the service's path. */
  readonly key: string;
  /** Tells this life from the others: the monotonic clock at its launch, in nanoseconds. */
  readonly nonce: string;
  /** The main process's pid, where a shell stamped it there; `UNSTAMPED` in that shell itself. */
  readonly leader?: number;
}

export const UNSTAMPED = 0;

/** Each tree has its own, so a supervisor that runs under another passes the outer one's marker on. */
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

export function formatMarker({ key, nonce }: Marker): string {
  return `${key}:${nonce}`;
}

export function parseMarker(text: string | undefined): Marker | undefined {
  const [, key, nonce, leader] = /^([\w.-]+):(\d+)(?::(\d+))?$/.exec(text ?? '') ?? [];
  return key && nonce ? { key, nonce, leader: leader === undefined ? undefined : Number(leader) } : undefined;
}
