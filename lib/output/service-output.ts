import { Observable, Subject } from 'rxjs';
import type { Chunk } from '../model/capture';
import type { Log } from '../model/log';
import type { Stream } from '../model/output-spec';
import { LossCounter } from './loss-counter';
import { RingBuffer } from './ring-buffer';
import { hashedName } from './route';
import { ReadyScanner } from './scan/ready-scanner';

/** Bytes as the service wrote them, as they go to the log, or as they stood between capture marks. */
type ChunkForm = 'written' | 'logged' | 'captured';

export function tailsFolderOf(pipeDirectory: string): string {
  return `${pipeDirectory}/tails`;
}

/** What is known of one service's output, across its runs. */
export class ServiceOutput<Pipe extends object> {
  /** The pipes of the latest run. */
  pipes: readonly Pipe[] = [];
  /** The name that its files begin with. */
  readonly name: string;
  readonly ring: RingBuffer;
  readonly ready: ReadyScanner;
  readonly losses: LossCounter;
  private readonly borrowed$ = new Subject<Chunk & { readonly form: ChunkForm }>();

  constructor(path: string, pipeDirectory: string, log?: Log) {
    this.name = hashedName(path);
    const file = `${tailsFolderOf(pipeDirectory)}/${this.name}`;
    this.ring = new RingBuffer(file);
    this.ready = new ReadyScanner(`${file}.ready`, this.ring);
    this.losses = new LossCounter(path, this.ring, log);
  }

  get isWatched(): boolean {
    return this.borrowed$.observed;
  }

  attach(pipe: Pipe): void {
    this.pipes = this.pipes.concat([pipe]);
  }

  detach(pipe: Pipe): void {
    this.pipes = this.pipes.filter((other) => other !== pipe);
  }

  watch(form: ChunkForm): Observable<Chunk> {
    return new Observable((subscriber) =>
      this.borrowed$.subscribe((chunk) => {
        if (chunk.form !== form) return;
        const copy = { stream: chunk.stream, bytes: Buffer.from(chunk.bytes) };
        // This is deferred, because a subscriber may call back into the capture in the middle of a write.
        queueMicrotask(() => subscriber.next(copy));
      }),
    );
  }

  emit(form: ChunkForm, pipe: Pipe, stream: Stream, borrowed: Buffer): void {
    if (!this.pipes.includes(pipe)) return;
    if (form === 'logged') {
      this.ready.scan(borrowed);
      this.ring.add(borrowed);
    }
    this.borrowed$.next({ form, stream, bytes: borrowed });
  }
}
