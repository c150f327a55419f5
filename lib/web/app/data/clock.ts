/** A `Date` header is whole seconds, and takes a moment to arrive. */
const TOLERANCE = 3000;

let skew = 0;

/** The daemon's time, which its events are stamped with and which a laptop's clock may be far from. */
export function daemonNow(): number {
  return Date.now() + skew;
}

export function setClockBy(dateHeader: string | null): void {
  const difference = Date.parse(dateHeader ?? '') - Date.now();
  if (Math.abs(difference - skew) > TOLERANCE) skew = difference;
}
