import { StringDecoder } from 'node:string_decoder';
import { defer, map, Observable } from 'rxjs';
import type { Log } from '../model/log';
import type { Chunk } from '../model/capture';
import type { Stream } from '../model/spec';
import { Losses } from './loss-counter';
import { nameFor } from './route';
import { RingBuffer } from './ring-buffer';

/** Bytes as the service wrote them, as they go to the log, or as they stood between capture marks. */
type Form = 'written' | 'logged' | 'captured';

interface Watcher {
  readonly form: Form;
  readonly hear: (chunk: Chunk) => void;
}

/** What is known of one service's output, across its runs. */
export class ServiceOutput<Pipe extends object> {
  /** Those of the latest run. */
  pipes: readonly Pipe[] = [];
  readonly tail: RingBuffer;
  readonly losses: Losses;
  private watchers: readonly Watcher[] = [];

  constructor(path: string, pipeDirectory: string, log?: Log) {
    this.tail = new RingBuffer(`${pipeDirectory}/tails/${nameFor(path)}`);
    this.losses = new Losses(path, this.tail, log);
  }

  attach(pipe: Pipe): void {
    this.pipes = this.pipes.concat([pipe]);
  }

  detach(pipe: Pipe): void {
    this.pipes = this.pipes.filter((other) => other !== pipe);
  }

  watch(form: Form): Observable<Chunk> {
    return new Observable((subscriber) => {
      const watcher: Watcher = { form, hear: (chunk) => subscriber.next(chunk) };
      this.watchers = [...this.watchers, watcher];
      return () => (this.watchers = this.watchers.filter((other) => other !== watcher));
    });
  }

  /** What goes to the logs from now on. A character that is split between writes comes whole. */
  text(): Observable<string> {
    return defer(() => {
      const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
      return this.watch('logged').pipe(map(({ stream, bytes }) => decoders[stream].write(bytes)));
    });
  }

  tell(form: Form, pipe: Pipe, stream: Stream, lent: Buffer): void {
    if (!this.pipes.includes(pipe)) return;
    if (form === 'logged') this.tail.add(lent);
    for (const watcher of this.watchers) {
      if (watcher.form !== form) continue;
      const bytes = Buffer.from(lent);
      // Later, because a subscriber may call back into the capture while these bytes are half-way.
      queueMicrotask(() => watcher.hear({ stream, bytes }));
    }
  }
}
