/** A `Date` header has whole seconds and takes a moment to arrive, so a smaller difference is noise. */
const TOLERANCE_MS = 3000;

let skew = 0;

/** The time on the daemon's clock, which stamps its events. The browser's clock may be far from it. */
export function daemonNow(): number {
  return Date.now() + skew;
}

export function setClockBy(dateHeader: string | null): void {
  const difference = Date.parse(dateHeader ?? '') - Date.now();
  if (Math.abs(difference - skew) > TOLERANCE_MS) skew = difference;
}
