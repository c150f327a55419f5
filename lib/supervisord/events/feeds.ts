import { StringDecoder } from 'node:string_decoder';
import { defer, filter, map, type Observable, type Subscription } from 'rxjs';
import type { Chunk } from '../../model/capture';
import type { Stream } from '../../model/spec';
import type { Life } from './process-state';
import { lineAbout, type Notice } from './event';
import type { Pools } from './pools';
import type { Scene } from './context';
import { TICK_PERIODS, ticksOf } from './ticks';

/** The notices that cost something to produce, which flow only while a pool wants them: ticks, and output. */
export class Feeds {
  private readonly flowing = new Map<string, Subscription>();

  constructor(
    private readonly scene: Scene,
    private readonly pools: Pools,
  ) {}

  /** One that is still wanted is left alone, so a reload loses nothing of it. */
  arrange(lives: Iterable<Life>): void {
    const wanted = new Map([...this.ticks(), ...[...lives].flatMap((life) => [...this.outputOf(life)])]);
    for (const [key, subscription] of this.flowing) {
      if (wanted.has(key)) continue;
      subscription.unsubscribe();
      this.flowing.delete(key);
    }
    const publish = (notice: Notice): void => this.pools.publish(notice);
    for (const [key, notices$] of wanted)
      if (!this.flowing.has(key)) this.flowing.set(key, notices$.subscribe(publish));
  }

  private *ticks(): Iterable<[string, Observable<Notice>]> {
    for (const period of TICK_PERIODS) {
      if (this.pools.wants(`TICK_${period}`)) yield [`TICK_${period}`, ticksOf(period, this.scene.host.clock)];
    }
  }

  private *outputOf(life: Life): Iterable<[string, Observable<Notice>]> {
    const { service } = life.process;
    if (service.kind !== 'command') return;
    const { capture } = this.scene;
    const { path, program, logEvents, listener } = service;
    // Each answer of a listener would be an event for it to answer.
    const streams: Stream[] = listener ? ['stderr'] : ['stdout', 'stderr'];
    for (const stream of streams) {
      const isOurs = filter((chunk: Chunk) => chunk.stream === stream);
      const log = `PROCESS_LOG_${stream.toUpperCase()}`;
      if (logEvents?.includes(stream) && this.pools.wants(log)) {
        const headed = (text: string): Notice => noticeOf(log, life, { channel: stream }, text);
        yield [`${log} ${path}`, textOf(capture.bytes(path).pipe(isOurs)).pipe(map(headed))];
      }
      const message = `PROCESS_COMMUNICATION_${stream.toUpperCase()}`;
      if (program.output.capture?.[stream] && this.pools.wants(message)) {
        const headed = ({ bytes }: Chunk): Notice => noticeOf(message, life, {}, bytes.toString());
        yield [`${message} ${path}`, capture.captured(path).pipe(isOurs, map(headed))];
      }
    }
  }
}

function noticeOf(name: string, { process, pid }: Life, tokens: { channel?: Stream }, text: string): Notice {
  return { name, payload: `${lineAbout(process, { pid, ...tokens })}\n${text}` };
}

/** A character that is split between two writes waits for the second. */
function textOf(chunks$: Observable<Chunk>): Observable<string> {
  return defer(() => {
    const decoder = new StringDecoder();
    return chunks$.pipe(
      map(({ bytes }) => decoder.write(bytes)),
      filter((text) => text !== ''),
    );
  });
}
