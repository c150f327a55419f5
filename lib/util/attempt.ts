/** Returns undefined if `work` throws. Use it where the reason for a failure does not matter. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function succeeds(work: () => void): boolean {
  return attempt(() => (work(), true)) ?? false;
}
