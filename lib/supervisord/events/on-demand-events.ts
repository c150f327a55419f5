import { StringDecoder } from 'node:string_decoder';
import { defer, filter, map, type Observable, type Subscription } from 'rxjs';
import type { Chunk } from '../../model/capture';
import type { Stream } from '../../model/spec';
import { memoize } from '../../util/memoize';
import type { EventsContext } from './context';
import { type EventTokens, lineAbout, type SupervisordEvent } from './event';
import type { ListenerRegistry } from './listener-registry';
import type { ProcessState } from './process-state';
import { TICK_SECONDS, ticksOf } from './ticks';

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
    for (const stream of streams) {
      const ofStream = filter((chunk: Chunk) => chunk.stream === stream);
      const log = `PROCESS_LOG_${stream.toUpperCase()}`;
      if (logEvents?.includes(stream) && this.registry.wants(log)) {
        const toEvent = (text: string): SupervisordEvent => outputEvent(log, tracked, { channel: stream }, text);
        yield [`${log} ${path}`, textOf(capture.bytes(path).pipe(ofStream)).pipe(map(toEvent))];
      }
      const message = `PROCESS_COMMUNICATION_${stream.toUpperCase()}`;
      if (program.output.capture?.[stream] && this.registry.wants(message)) {
        const toEvent = ({ bytes }: Chunk): SupervisordEvent => outputEvent(message, tracked, {}, bytes.toString());
        yield [`${message} ${path}`, capture.captured(path).pipe(ofStream, map(toEvent))];
      }
    }
  }
}

function outputEvent(
  name: string,
  { process, pid }: ProcessState,
  tokens: EventTokens,
  text: string,
): SupervisordEvent {
  return { name, payload: `${lineAbout(process, { pid, ...tokens })}\n${text}` };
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
