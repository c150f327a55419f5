import { catchError, defer, map, type Observable, of, Subscription, throwError, timeout } from 'rxjs';
import type { TreeEvent } from '../../model/events';
import type { Clock } from '../../model/host';
import type { ListenerSpec } from '../../model/spec';
import { messageOf } from '../../util/errors';
import { identifierOf } from '../identity';
import { type Delivery, envelopeOf, type EventsContext, MONITOR_QUERY, RUN_ENDS } from './event';
import type { PoolMember } from './listener-pool';
import { ACKNOWLEDGED, BUSY, parseOutput, type ProtocolState, quote } from './protocol';
import type { ResultHandler } from './result-handlers';

/** The listener gets no other event while its handler runs, so the wait must be bounded. */
const HANDLER_TIMEOUT_MS = 30_000;

interface InFlight {
  readonly delivery: Delivery;
  readonly requeue: () => void;
}

/** Speaks the event listener protocol with one service, across its restarts. */
export class Listener implements PoolMember {
  handler?: ResultHandler;
  /** Set only for a run that we launched, since the protocol state of an adopted run is unknown. */
  private run?: { readonly pid?: number; protocol: ProtocolState };
  private inFlight?: InFlight;
  private isChecking = false;
  private readonly subscriptions = new Subscription();

  constructor(
    private readonly path: string,
    public spec: ListenerSpec,
    private readonly context: EventsContext,
    private readonly onReady: () => void,
  ) {
    // The output is read unfiltered, since a result may hold any bytes.
    const output$ = context.capture.bytes(path, true);
    this.subscriptions.add(output$.subscribe(({ stream, bytes }) => stream === 'stdout' && this.read(bytes)));
  }

  offer(delivery: Delivery, requeue: () => void): boolean {
    const { run, path, context } = this;
    if (run?.protocol.phase !== 'READY' || this.isChecking) return false;
    // The tree's events reach us a microtask late, so the pipe may already belong to the next run.
    const { state, process } = context.tree.stateOf(path);
    if (state !== 'running' || process?.pid !== run.pid) return false;
    const envelope = envelopeOf(delivery, identifierOf(context.config.settings), this.spec.len);
    if (context.capture.writeStdin(path, envelope) !== 'sent') return false;
    run.protocol = BUSY;
    this.inFlight = { delivery, requeue };
    return true;
  }

  follow({ type, pid }: TreeEvent): void {
    if (type === 'started') return this.onReady();
    if (type === 'starting') this.run = { pid, protocol: ACKNOWLEDGED };
    if (type === 'starting' || RUN_ENDS.includes(type)) this.takeInFlight()?.requeue();
  }

  close(): void {
    this.run = undefined;
    this.subscriptions.unsubscribe();
    this.context.monitors.delete(this.path);
    this.takeInFlight()?.requeue();
  }

  private read(bytes: Buffer): void {
    const { run, path, context } = this;
    if (!run) return;
    const { protocol, result, violation } = parseOutput(run.protocol, bytes);
    run.protocol = protocol;
    if (violation) context.log('error', `${path} gets no more events until it is restarted: ${violation}`);
    const inFlight = result || violation ? this.takeInFlight() : undefined;
    if (inFlight && result) this.check(inFlight, result);
    else inFlight?.requeue();
    this.onReady();
  }

  private check({ delivery, requeue }: InFlight, result: Buffer): void {
    const { path, context } = this;
    const { clock } = context.host;
    const conclude = (rejection?: string): void => {
      this.isChecking = false;
      if (rejection !== undefined) {
        context.log('warning', `${path} did not take event ${delivery.serial} (${delivery.name}): ${rejection}`);
        requeue();
      } else if (delivery.name === MONITOR_QUERY) {
        context.monitors.set(path, { time: new Date(clock.wall()).toISOString(), answer: result.toString() });
      }
      this.onReady();
    };
    this.isChecking = true;
    this.subscriptions.add(checkResult(result, delivery, this.handler, clock).subscribe(conclude));
  }

  private takeInFlight(): InFlight | undefined {
    const { inFlight } = this;
    this.inFlight = undefined;
    return inFlight;
  }
}

/** Emits once: the reason why a listener's result is rejected, or undefined if it is accepted. */
function checkResult(
  result: Buffer,
  delivery: Delivery,
  handler: ResultHandler | undefined,
  clock: Clock,
): Observable<string | undefined> {
  if (!handler) {
    const text = result.toString();
    const isGood = delivery.name === MONITOR_QUERY ? text !== 'FAIL' : text === 'OK';
    return of(isGood ? undefined : `it answered ${quote(result)}`);
  }
  const tooSlow = (): Observable<never> =>
    throwError(() => new Error(`it gave no verdict in ${HANDLER_TIMEOUT_MS / 1000} s`));
  return defer(() => Promise.resolve(handler({ ...delivery }, Buffer.from(result)))).pipe(
    timeout({ first: HANDLER_TIMEOUT_MS, scheduler: clock, with: tooSlow }),
    map((returned) => (returned === false ? `its result handler rejected ${quote(result)}` : undefined)),
    catchError((error) => of(`its result handler failed: ${messageOf(error)}`)),
  );
}
