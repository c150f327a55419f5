import { accessSync, constants, fstatSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { waitAtMost } from '../../host/clock';
import type { Stream } from '../../model/output-spec';
import { attempt, succeeds } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import { ownDescriptorOf } from '../own-descriptor';
import { followLinks } from '../real-name';
import { channelTo, type ConsoleChannel } from './console-channel';
import { nextRetryMs, SINK_TIMEOUT_MS } from './sink';

// Children are asked to wait early, which leaves room for our own messages.
const CHILDREN_WAIT_AT_BYTES = 128 * 1024;
const CHILDREN_LOSE_AT_BYTES = 1024 * 1024;
const MAX_QUEUED_BYTES = 2 * 1024 * 1024;

/** Our stdout, our stderr or another descriptor that we were started with, behind a bounded queue. */
export class ConsoleWriter {
  private channel?: ConsoleChannel;
  private readonly queue: Buffer[] = [];
  private queued = 0;
  private movedAt = 0;
  private retry?: NodeJS.Timeout;
  private failure?: string;
  private dropped = 0;

  constructor(
    private readonly descriptor: number,
    readonly name: string,
  ) {}

  writeOwn(bytes: Buffer): void {
    if (this.queued > MAX_QUEUED_BYTES) this.dropped += bytes.length;
    else this.enqueue(bytes);
  }

  /** Returns whether a child's bytes were taken. Once they are overdue it takes them or throws. */
  offer(render: () => Buffer, overdue: boolean): boolean {
    if (this.queued >= CHILDREN_WAIT_AT_BYTES) {
      if (!overdue) return false;
      if (this.queued >= CHILDREN_LOSE_AT_BYTES || this.isStalled()) throw new Error('its reader is not keeping up');
    }
    this.enqueue(render());
    if (this.failure) throw new Error(this.failure);
    return true;
  }

  /** Whether the queue is full, while its reader is still at work on it. */
  get isCatchingUp(): boolean {
    return this.queued >= CHILDREN_WAIT_AT_BYTES && !this.isStalled();
  }

  async flush(): Promise<void> {
    const deadline = performance.now() + 5 * SINK_TIMEOUT_MS;
    while (this.queued > 0 && !this.isStalled() && performance.now() < deadline) {
      await delay(2);
      this.send(0);
    }
    if (this.queued > 0 || !this.channel?.end) return;
    const ended = this.channel.end();
    this.channel = undefined;
    await waitAtMost(SINK_TIMEOUT_MS, ended);
  }

  private isStalled(): boolean {
    return performance.now() - this.movedAt >= SINK_TIMEOUT_MS;
  }

  private enqueue(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.queue.push(bytes);
    this.queued += bytes.length;
    if (this.retry) return;
    this.movedAt = performance.now();
    this.send(0);
  }

  private send(waited: number): void {
    clearTimeout(this.retry);
    this.retry = undefined;
    const before = this.queued;
    try {
      this.writeQueue((this.channel ??= channelTo(this.descriptor)));
      this.failure = undefined;
    } catch (error) {
      this.failure = messageOf(error);
      this.queue.length = this.queued = 0;
    }
    if (this.queued < before) this.movedAt = performance.now();
    if (this.queued > 0) {
      const wait = nextRetryMs(this.queued < before ? 0 : waited);
      this.retry = setTimeout(() => this.send(wait), wait).unref();
    } else if (this.dropped > 0) {
      const warning = `simplevisor-ts: ${this.dropped} bytes were left out here while nothing was reading\n`;
      this.dropped = 0;
      this.enqueue(Buffer.from(warning));
    }
  }

  private writeQueue(channel: ConsoleChannel): void {
    for (let head = this.queue[0]; head; head = this.queue[0]) {
      const written = channel.write(head);
      if (written === 0) return;
      this.queued -= written;
      if (written === head.length) this.queue.shift();
      else this.queue[0] = head.subarray(written);
    }
  }
}

export const consoles = { stdout: new ConsoleWriter(1, 'stdout'), stderr: new ConsoleWriter(2, 'stderr') };

const otherWriters = new Map<number, ConsoleWriter>();

/**
 * The writer for a name that stands for our stdout or stderr, or for another descriptor of ours that we may not open
 * again. Opening one through /proc is checked against its owner (proc(5)), who is root after we have dropped root.
 */
export function consoleFor(file: string): ConsoleWriter | undefined {
  const name = followLinks(file);
  const descriptor = ownDescriptorOf(name);
  if (descriptor === undefined) return undefined;
  if (descriptor === 1 || descriptor === 2) return descriptor === 1 ? consoles.stdout : consoles.stderr;
  const stats = attempt(() => fstatSync(descriptor));
  const takesOutput = stats && (stats.isFIFO() || stats.isFile() || stats.isCharacterDevice());
  if (!takesOutput || succeeds(() => accessSync(name, constants.W_OK))) return undefined;
  return memoize(otherWriters, descriptor, () => new ConsoleWriter(descriptor, `descriptor ${descriptor}`));
}

/** Never blocks. If the reader stalls and the queue fills, text is dropped, and a later line says how much. */
export function writeToConsole(stream: Stream, text: string): void {
  consoles[stream].writeOwn(Buffer.from(text));
}

/** Waits for what is queued, but not for a reader that has stalled. */
export async function flushConsole(): Promise<void> {
  await Promise.all([consoles.stdout, consoles.stderr, ...otherWriters.values()].map((writer) => writer.flush()));
}
