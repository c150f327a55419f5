import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { Observable } from 'rxjs';
import type { Log } from '../../model/log';
import type { Chunk } from '../../model/output';
import type { Stream } from '../../model/spec';
import { Losses } from './losses';
import { digestOf } from './route';
import { Tail } from './tail';

/** Bytes as the service wrote them, as they go to the log, or as they stood between capture marks. */
type Form = 'written' | 'logged' | 'captured';

interface Watcher {
  readonly form: Form;
  readonly hear: (chunk: Chunk) => void;
}

/** What is known of one service's output, across its runs. */
export class ServiceOutput<Pipe extends object> {
  /** Those of the latest run. */
  readonly pipes = new Set<Pipe>();
  readonly tail: Tail;
  readonly losses: Losses;
  readonly taps = new Set<(text: string) => void>();
  private readonly watchers = new Set<Watcher>();
  private readonly decoders = new WeakMap<Pipe, StringDecoder>();

  constructor(path: string, pipeDirectory: string, log?: Log) {
    this.tail = new Tail(join(pipeDirectory, 'tails', digestOf(path)));
    this.losses = new Losses(path, this.tail, log);
  }

  watch(form: Form): Observable<Chunk> {
    return new Observable((subscriber) => {
      const watcher: Watcher = { form, hear: (chunk) => subscriber.next(chunk) };
      this.watchers.add(watcher);
      return () => this.watchers.delete(watcher);
    });
  }

  tell(form: Form, pipe: Pipe, stream: Stream, lent: Buffer): void {
    if (!this.pipes.has(pipe)) return;
    for (const watcher of this.watchers) {
      if (watcher.form !== form) continue;
      const bytes = Buffer.from(lent);
      queueMicrotask(() => watcher.hear({ stream, bytes }));
    }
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
