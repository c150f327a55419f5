// What is asked of some logs, and what comes back.

export interface LogSource {
  readonly label: string;
  readonly file: string;
  /** Its lines are written with `logs.timestamps`, in ISO 8601. */
  readonly hasTimestamps?: boolean;
}

export interface LogLine {
  readonly label: string;
  readonly line: string;
  /** When it was written, if that is known. */
  readonly time?: number;
  /** How much of the line's start is that time, as `logs.timestamps` wrote it. */
  readonly stampLength?: number;
}

export interface LogFilter {
  readonly since?: number;
  readonly until?: number;
  /** It is given what the service wrote, without a timestamp of ours. */
  readonly matches?: (text: string) => boolean;
}

export interface LogQuery extends LogFilter {
  /** How many lines to read from the end of each file, of those that pass the filter. */
  readonly lines: number;
  readonly follow: boolean;
  /** Without it no line has a time, and one file comes after another. */
  readonly timesDirectory?: string;
  /** Ends a search, or a follow that is waiting for more. */
  readonly signal?: AbortSignal;
}

export function isFiltering({ since, until, matches }: LogFilter): boolean {
  return (since ?? until ?? matches) !== undefined;
}

/** A line with no time may lie in the range, so it passes. */
export function passes(line: LogLine, { since = -Infinity, until = Infinity, matches }: LogFilter): boolean {
  const { time } = line;
  return (time === undefined || (time >= since && time <= until)) && (matches?.(textOf(line)) ?? true);
}

/** What the service wrote. */
export function textOf({ line, stampLength = 0 }: LogLine): string {
  return line.slice(stampLength);
}
