import { closeSync, fstatSync, openSync, readFileSync, readSync, renameSync, writeSync } from 'node:fs';
import * as v from 'valibot';
import type { StartProblem } from '../model/host';
import { type Cause, EVENT_TYPES, type TreeEvent } from '../model/events';
import type { Log } from '../model/log';
import { attempt } from '../util/attempt';
import { messageOf } from '../util/errors';
import { causeSchema } from './format/node-schema';

// One JSON object a line, each with the format's version, so that a line stands on its own after any damage.

const JOURNAL_VERSION = 1;
/** The limit applies to the journal and to its one backup separately. */
const MAX_FILE_BYTES = 2 * 1024 * 1024;
/** A later time is damage, and could not be printed as a date. */
const MAX_TIME_MS = Date.UTC(9999, 0);

const entry = v.object({
  version: v.literal(JOURNAL_VERSION),
  type: v.picklist(EVENT_TYPES),
  path: v.string(),
  time: v.pipe(v.number(), v.minValue(0), v.maxValue(MAX_TIME_MS)),
  cause: causeSchema,
  pid: v.optional(v.number()),
  delay: v.optional(v.number()),
  exit: v.optional(v.object({ code: v.optional(v.number()), signal: v.optional(v.string()) })),
  run_failed: v.optional(v.literal(true)),
  output: v.optional(v.array(v.string())),
});

/** Appends events to the journal and rotates it. A failure to write is logged once, and never thrown. */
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
      if (writeSync(this.openForAppend(), line) < line.length) throw new Error('no space left on device');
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

  private openForAppend(): number {
    this.descriptor ??= openAtLineStart(this.file);
    const { size, nlink } = fstatSync(this.descriptor);
    if (nlink > 0 && size < MAX_FILE_BYTES) return this.descriptor;
    this.close();
    if (nlink > 0) renameSync(this.file, `${this.file}.1`);
    return (this.descriptor = openAtLineStart(this.file));
  }
}

/** Ends a last line that a crash cut short, so that it does not corrupt the next. */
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
  const parsed = attempt(() => v.parse(entry, JSON.parse(line)));
  if (!parsed) return undefined;
  const { type, path, time, cause, pid, delay, exit, run_failed, output } = parsed;
  return { type, path, time, cause: withStartProblem(cause), pid, delay, exit, run_failed, output };
}

/** Version 0.1.0 recorded why a start failed only in words. Those can no longer change, so they are safe to match. */
const LEGACY_REASONS: readonly [RegExp, StartProblem][] = [
  [/^it (exited|was killed)/, 'early_exit'],
  [/^cannot enter /, 'bad_directory'],
  [/^cannot run .*: (no such file|not a directory)[^:]*$/s, 'no_program'],
  [/^cannot run .*: not a regular file$/s, 'not_a_file'],
  [/^cannot run .*: permission denied$/s, 'not_executable'],
];

function withStartProblem(cause: Cause): Cause {
  if (cause.kind !== 'start_failed' || cause.problem) return cause;
  const problem = LEGACY_REASONS.find(([words]) => words.test(cause.reason))?.[1];
  return problem ? { ...cause, problem } : cause;
}

function linesOf(file: string): string[] {
  return attempt(() => readFileSync(file, 'utf8').split('\n')) ?? [];
}
