import { closeSync, fstatSync, openSync, readFileSync, readSync, renameSync, writeSync } from 'node:fs';
import * as v from 'valibot';
import { messageOf } from '../util/errors';
import { EVENT_TYPES, type TreeEvent } from '../model/events';
import type { Log } from '../model/log';
import { causeSchema } from './format';

// One JSON object a line, each with the format's version, so that a line stands on its own after any damage.

const JOURNAL_VERSION = 1;
/** Of the journal, and again of its one backup. */
const LARGEST = 2 * 1024 * 1024;
/** A later time is damage, and could not be printed as a date. */
const LATEST = Date.UTC(9999, 0);

const entry = v.object({
  version: v.literal(JOURNAL_VERSION),
  type: v.picklist(EVENT_TYPES),
  path: v.string(),
  time: v.pipe(v.number(), v.minValue(0), v.maxValue(LATEST)),
  cause: causeSchema,
  pid: v.optional(v.number()),
  delay: v.optional(v.number()),
  exit: v.optional(v.object({ code: v.optional(v.number()), signal: v.optional(v.string()) })),
  output: v.optional(v.array(v.string())),
});

export class Journal {
  private descriptor?: number;
  private failing = false;

  constructor(
    private readonly file: string,
    private readonly log: Log,
  ) {}

  append(event: TreeEvent): void {
    try {
      const line = Buffer.from(`${JSON.stringify({ version: JOURNAL_VERSION, ...event })}\n`);
      if (writeSync(this.ready(), line) < line.length) throw new Error('no space left on device');
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.log('warning', `cannot write the journal ${this.file}: ${messageOf(error)}`);
      this.failing = true;
      this.close();
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private ready(): number {
    this.descriptor ??= openAtLineStart(this.file);
    const { size, nlink } = fstatSync(this.descriptor);
    if (nlink > 0 && size < LARGEST) return this.descriptor;
    this.close();
    if (nlink > 0) renameSync(this.file, `${this.file}.1`);
    return (this.descriptor = openAtLineStart(this.file));
  }
}

/** A line that a crash cut short must not swallow the next. */
function openAtLineStart(file: string): number {
  const descriptor = openSync(file, 'a+', 0o600);
  try {
    const { size } = fstatSync(descriptor);
    const last = Buffer.from('\n');
    if (size > 0) readSync(descriptor, last, 0, 1, size - 1);
    if (last.toString() !== '\n') writeSync(descriptor, '\n');
    return descriptor;
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

/** Oldest first. */
export function readJournal(file: string): TreeEvent[] {
  return [`${file}.1`, file].flatMap(linesOf).flatMap((line) => parseEvent(line) ?? []);
}

/** Oldest first. It parses no more than it needs. */
export function lastEvents(file: string, count: number, isWanted: (event: TreeEvent) => boolean): TreeEvent[] {
  const found: TreeEvent[] = [];
  for (const name of [file, `${file}.1`]) {
    const lines = found.length < count ? linesOf(name) : [];
    while (lines.length > 0 && found.length < count) {
      const event = parseEvent(lines.pop() ?? '');
      if (event && isWanted(event)) found.push(event);
    }
  }
  return found.reverse();
}

export function parseEvent(line: string): TreeEvent | undefined {
  try {
    const { type, path, time, cause, pid, delay, exit, output } = v.parse(entry, JSON.parse(line));
    return { type, path, time, cause, pid, delay, exit, output };
  } catch {
    return undefined;
  }
}

function linesOf(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').split('\n');
  } catch {
    return [];
  }
}
