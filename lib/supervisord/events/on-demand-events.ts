import { StringDecoder } from 'node:string_decoder';
import { defer, filter, map, mergeMap, type Observable, repeat, type Subscription, timer } from 'rxjs';
import type { Chunk } from '../../model/capture';
import type { Clock } from '../../model/host';
import type { Stream } from '../../model/output-spec';
import { memoize } from '../../util/memoize';
import { type EventsContext, type EventTokens, lineAbout, lineOf, type SupervisordEvent } from './event';
import type { ListenerRegistry } from './listener-registry';
import type { ProcessState } from './process-state';

const TICK_SECONDS = [5, 60, 3600];

/** Publishes ticks and process output. They cost something to produce, so each runs only while a pool wants it. */
export class OnDemandEvents {
  private readonly active = new Map<string, Subscription>();

  constructor(
    private readonly context: EventsContext,
    private readonly registry: ListenerRegistry,
  ) {}

  /** A source that is still wanted keeps its subscription, so a reload loses none of its events. */
  configure(processes: Iterable<ProcessState>): void {
    const wanted = new Map([...this.ticks(), ...[...processes].flatMap((tracked) => [...this.outputOf(tracked)])]);
    for (const [key, subscription] of this.active) {
      if (wanted.has(key)) continue;
      subscription.unsubscribe();
      this.active.delete(key);
    }
    for (const [key, events$] of wanted) memoize(this.active, key, () => events$.subscribe(this.registry.publish));
  }

  private *ticks(): Iterable<[string, Observable<SupervisordEvent>]> {
    for (const period of TICK_SECONDS) {
      if (this.registry.wants(`TICK_${period}`)) yield [`TICK_${period}`, ticksOf(period, this.context.host.clock)];
    }
  }

  private *outputOf(tracked: ProcessState): Iterable<[string, Observable<SupervisordEvent>]> {
    const { service } = tracked.process;
    if (service.kind !== 'command') return;
    const { capture } = this.context;
    const { path, program, logEvents, listener } = service;
    // A listener's stdout is left out, or each of its results would be another event for it to answer.
    const streams: Stream[] = listener ? ['stderr'] : ['stdout', 'stderr'];
    const eventOf = (name: string, text: string, tokens?: EventTokens): SupervisordEvent => ({
      name,
      payload: `${lineAbout(tracked.process, { pid: tracked.pid, ...tokens })}\n${text}`,
    });
    for (const stream of streams) {
      const ofStream = filter((chunk: Chunk) => chunk.stream === stream);
      const log = `PROCESS_LOG_${stream.toUpperCase()}`;
      if (logEvents?.includes(stream) && this.registry.wants(log)) {
        const toEvent = (text: string): SupervisordEvent => eventOf(log, text, { channel: stream });
        yield [`${log} ${path}`, textOf(capture.bytes(path).pipe(ofStream)).pipe(map(toEvent))];
      }
      const message = `PROCESS_COMMUNICATION_${stream.toUpperCase()}`;
      if (program.output.capture?.[stream] && this.registry.wants(message)) {
        const toEvent = ({ bytes }: Chunk): SupervisordEvent => eventOf(message, bytes.toString());
        yield [`${message} ${path}`, capture.captured(path).pipe(ofStream, map(toEvent))];
      }
    }
  }
}

/** Decodes UTF-8, holding back a character that is split between two writes. */
function textOf(chunks$: Observable<Chunk>): Observable<string> {
  return defer(() => {
    const decoder = new StringDecoder();
    return chunks$.pipe(
      map(({ bytes }) => decoder.write(bytes)),
      filter((text) => text !== ''),
    );
  });
}

/** Emits a TICK event whenever the wall clock passes a multiple of `period` seconds since the epoch. */
function ticksOf(period: number, clock: Clock): Observable<SupervisordEvent> {
  const length = period * 1000;
  const lastTick = (): number => Math.floor(clock.wall() / length) * period;
  return defer(() => {
    const before = lastTick();
    return timer(length - (clock.wall() % length), clock).pipe(
      mergeMap(() => {
        // The timer is monotonic, and the wall clock may have been set meanwhile.
        const when = lastTick();
        return when === before ? [] : [{ name: `TICK_${period}`, payload: lineOf({ when }) }];
      }),
    );
  }).pipe(repeat());
}
