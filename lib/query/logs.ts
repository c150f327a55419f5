import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import type { Stream } from '../model/output-spec';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';
import { logFileOf, type LogLine, type LogQuery, type LogSource, textOf } from '../output';
import { Follower } from '../output/read/follower';
import { closeAll, openRotatedFiles } from '../output/read/rotated-files';
import { realNameOf } from '../output/real-name';
import { readAt } from '../util/file-io';

const POLL_INTERVAL_MS = 100;
const DEFAULT_LINES = 10;

/** Reads what it wants from a file that had `size` bytes when it was opened. */
type Picker<Result> = (size: number, read: (position: number, length: number) => Buffer) => Result;

/** Returns nothing for a stream that has no file of its own. */
export function ownLogOf(service: ServiceSpec, stream: Stream, logDirectory: string): string | undefined {
  if (service.kind !== 'command' || service.program.output[stream] === 'stdout') return undefined;
  return logFileOf(service.path, service.program.output, stream, logDirectory);
}

export interface ServiceLog extends Omit<LogSource, 'label'> {
  readonly path: string;
  /** Its lines begin with a time in a format that the user gave. */
  readonly hasOwnTimeFormat: boolean;
}

/** The services under a node whose stream ends up in a file. `folder` is where default logs go. */
export function logsUnder(node: NodeSpec, stream: Stream, folder: string): ServiceLog[] {
  return servicesOf(node).flatMap((service) => {
    if (service.kind !== 'command') return [];
    const { path, program } = service;
    const file = logFileOf(path, program.output, stream, folder);
    const { rotation, stderr, stderrRotation = rotation } = program.output;
    const { timestamps, json } = stream === 'stderr' && stderr !== 'stdout' ? stderrRotation : rotation;
    const stamp = json ? undefined : timestamps;
    return file === undefined
      ? []
      : { path, file, hasTimestamps: stamp === true, hasOwnTimeFormat: typeof stamp === 'string' };
  });
}

/** A search gives all that it finds. But whoever follows with no `since` wants what is to come, not the whole past. */
export function defaultLines({ since, until, follow }: Omit<LogQuery, 'lines'>, hasPattern: boolean): number {
  return since !== undefined || (!follow && (until !== undefined || hasPattern)) ? Infinity : DEFAULT_LINES;
}

/** Services that share a file cannot be told apart in it, so its lines go under the first of them. */
export function sourcesByPath(logs: readonly ServiceLog[]): LogSource[] {
  const first = new Map(logs.toReversed().map(({ path, file }) => [realNameOf(file), path]));
  return logs.map((log) => ({ ...log, label: first.get(realNameOf(log.file)) ?? log.path }));
}

/** A line from `sourcesByPath`, as `logs --json` and the HTTP API give it. */
export function lineJson(line: LogLine, redact = (text: string): string => text): string {
  const time = line.time === undefined ? null : new Date(line.time).toISOString();
  return JSON.stringify({ time, path: line.label, line: redact(textOf(line)) });
}

/** A file that is not there, or is a device or a pipe, reads as an empty one. */
export function pickFromLog<Result>(file: string, pick: Picker<Result>): Result {
  const opened = openRotatedFiles(realNameOf(file), () => true);
  try {
    const [log] = opened;
    if (!log?.current) return pick(0, () => Buffer.alloc(0));
    return pick(log.stats.size, (position, length) => readAt(log.descriptor, position, length));
  } finally {
    closeAll(opened);
  }
}

/** Yields the last `back` bytes and then all that is added until `signal`, across rotations, at the consumer's pace. */
export async function* followLog(file: string, back: number, signal: AbortSignal): AsyncGenerator<Buffer> {
  const name = realNameOf(file);
  const opened = openRotatedFiles(name, () => true);
  const [log] = opened;
  const start = log?.compressed ? Infinity : Math.max(0, (log?.stats.size ?? 0) - (log?.current ? back : 0));
  const follower = new Follower(file, name, opened, start);
  try {
    for (;;) {
      const isLast = signal.aborted;
      follower.refresh();
      let quiet = true;
      for await (const { bytes } of follower.read()) {
        quiet = false;
        yield bytes;
      }
      if (isLast) return;
      await (quiet ? delay(POLL_INTERVAL_MS) : nextTurn());
    }
  } finally {
    follower.close();
  }
}
