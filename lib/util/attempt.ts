/** For work whose failure means only that there is no answer. */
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
