import type { ProcessInfo } from './process-info';

/** The kernel walks a process's page tables to give its share, so that may take only this part of our time. */
const MAX_TIME_SHARE = 0.01;
const MAX_REUSE_MS = 10_000;

type Member = Pick<ProcessInfo, 'residentBytes' | 'proportionalBytes'>;

interface Measurement {
  readonly bytes: number;
  readonly isExact: boolean;
  readonly expiresAt: number;
}

/** Measures the resident memory of one family of processes, and counts once each page that they share. */
export class MemoryMeter {
  private latest?: Measurement;
  private hasWarned = false;

  /** `onOvercount` is called once, if a family is found past its limit by a count that may hold a page twice. */
  constructor(
    private readonly now: () => number,
    private readonly onOvercount: () => void,
  ) {}

  /** A result within `limit` may be too high, since the exact figure costs more and would decide nothing. */
  bytes(members: readonly Member[], limit?: number): number {
    const sizes = members.map((member) => member.residentBytes());
    const upperBound = sizes.reduce((sum, size) => sum + size, 0);
    if (members.length <= 1 || upperBound <= (limit ?? 0)) return upperBound;

    if (!this.latest || this.now() >= this.latest.expiresAt) this.latest = this.measure(members);
    // A share leaves out part of each page that other programs map too, so the largest member may hold more.
    const lowerBound = sizes.reduce((max, size) => Math.max(max, size));
    const bytes = Math.max(lowerBound, Math.min(this.latest.bytes, upperBound));
    if (limit !== undefined && bytes > limit && lowerBound <= limit && !this.latest.isExact) this.warn();
    return bytes;
  }

  private measure(members: readonly Member[]): Measurement {
    const began = this.now();
    let [bytes, isExact] = [0, true];
    for (const member of members) {
      const share = member.proportionalBytes();
      const size = share ?? member.residentBytes();
      bytes += size;
      // One that has just ended has neither figure.
      if (share === undefined && size > 0) isExact = false;
    }
    return { bytes, isExact, expiresAt: began + Math.min((this.now() - began) / MAX_TIME_SHARE, MAX_REUSE_MS) };
  }

  private warn(): void {
    if (!this.hasWarned) this.onOvercount();
    this.hasWarned = true;
  }
}
