import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import type { Log } from '../../model/log';
import { Losses } from './losses';
import { digestOf } from './route';
import { Tail } from './tail';

/** What is known of one service's output, across its runs. */
export class ServiceOutput<Pipe extends object> {
  /** Those of the latest run. */
  readonly pipes = new Set<Pipe>();
  readonly tail: Tail;
  readonly losses: Losses;
  readonly taps = new Set<(text: string) => void>();
  private readonly decoders = new WeakMap<Pipe, StringDecoder>();

  constructor(path: string, pipeDirectory: string, log?: Log) {
    this.tail = new Tail(join(pipeDirectory, 'tails', digestOf(path)));
    this.losses = new Losses(path, this.tail, log);
  }

  saw(pipe: Pipe, bytes: Buffer): void {
    if (!this.pipes.has(pipe)) return;
    this.tail.add(bytes);
    if (this.taps.size === 0) return;
    const decoder = this.decoders.get(pipe) ?? new StringDecoder();
    this.decoders.set(pipe, decoder);
    const text = decoder.write(bytes);
    // Later, because a subscriber may call back into the capture while these bytes are half-way.
    for (const tap of this.taps) queueMicrotask(() => tap(text));
  }
}
