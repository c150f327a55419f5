import { defer, EMPTY, filter, firstValueFrom, map, merge, type Observable, skipWhile, timer } from 'rxjs';
import { type Cause, type EventType, leavesState, type State, type TreeEvent } from '../../model/events';
import { isHeld, isIsolated, runsElsewhere } from '../../model/intent';
import { describeRefusal } from '../../model/refusal';
import type { ServiceSpec, SignalName } from '../../model/spec';
import type { TreeSnapshot } from '../../query/snapshot';
import { redactorFor } from '../../redact/redactor';
import { signalName } from '../../runtime/operations';
import type { Runtime } from '../../runtime/runtime';
import { Demux } from '../../util/demux';
import { hasProcess, isActive } from '../processes';
import { type Fault, fault } from '../xml';
import { INTEGER } from './method';
import { programFault } from './spawn-errors';

// The actions on one process. `name` is the client's name for it, which the faults repeat.

/** A client that does not wait still expects the state to have changed, so the reply is held up to this long. */
const NO_WAIT_TIMEOUT_MS = 1000;

const eventsByPath = new WeakMap<Runtime, Demux<string, TreeEvent>>();

/** Whether a service is active, or would become so if it were left alone. */
export function needsStop(service: ServiceSpec, snapshot: TreeSnapshot): boolean {
  const { state, intent } = snapshot.stateOf(service.path);
  if (isActive(state) || state === 'dirty') return true;
  // An isolated service is tried again once its window has aged.
  if (isHeld(intent)) return isIsolated(intent);
  // A service that is stopping for a restart would come up again.
  if (state === 'stopping') return snapshot.shouldRun(service);
  // A service whose launch is under way or queued is still `stopped`.
  if (state === 'stopped') return snapshot.shouldRun(service) || snapshot.awaitedBy(service.path) !== undefined;
  return state === 'failed' && service.kind === 'script';
}

export async function start(runtime: Runtime, service: ServiceSpec, name: string, wait: boolean): Promise<void> {
  const stateNow = (): State => runtime.tree.stateOf(service.path).state;
  const { message } = redactorFor(runtime.config);
  if ('disabled' in service && service.disabled !== undefined)
    throw fault('FAILED', `${name} is disabled: ${message(service.disabled)}`);
  const problem = service.kind === 'command' ? runtime.host.preflight(service.program)?.problem : undefined;
  const failure = programFault(service, problem, message);
  if (failure) throw failure;
  if (isActive(stateNow())) throw fault('ALREADY_STARTED', name);
  if (stateNow() === 'dirty') throw fault('FAILED', `${name} is in an unknown process state`);

  const isElsewhere = (): boolean => runsElsewhere(runtime.tree.stateOf(service.path).intent);
  const wasElsewhere = isElsewhere();
  // This follows events, since a quick retry may have changed the state again before we could read it.
  const outcome$ = eventsOf(runtime, service).pipe(
    skipWhile((type) => type === 'stopping' || type === 'stopped'),
    filter((type) => !wait || (type !== 'starting' && type !== 'backoff')),
    filter((type) => !leavesState(type)),
    map((type) => {
      if (type === 'died' || type === 'failed') return fault('SPAWN_ERROR', name);
      return type === 'stopping' || type === 'exited' ? fault('ABNORMAL_TERMINATION', name) : undefined;
    }),
  );
  await sendRequest(runtime, service, 'start', wait, outcome$, () => {
    if (isElsewhere()) return wasElsewhere ? fault('ALREADY_STARTED', name) : undefined;
    if (!wait || stateNow() === 'running') return undefined;
    const awaited = runtime.snapshot().awaitedBy(service.path);
    return awaited === undefined
      ? fault('ABNORMAL_TERMINATION', name)
      : fault('FAILED', `${name} waits for ${awaited}`);
  });
}

export async function stop(runtime: Runtime, service: ServiceSpec, name: string, wait: boolean): Promise<void> {
  const begun$ = wait ? EMPTY : eventsOf(runtime, service).pipe(map(() => undefined));
  await sendRequest(runtime, service, 'stop', wait, begun$, () => {
    if (runtime.tree.stateOf(service.path).state !== 'dirty') return undefined;
    const reason = runtime.snapshot().reasonOf(service) ?? 'it is still there';
    return fault('FAILED', redactorFor(runtime.config).message(`${name}: ${reason}`));
  });
}

export function signal({ tree }: Runtime, { kind, path }: ServiceSpec, name: string, typed: string): void {
  const sent = signalOf(typed);
  const { state, process } = tree.stateOf(path);
  if (!hasProcess(state)) throw fault('NOT_RUNNING', name);
  if (kind === 'script' || !process) throw fault('FAILED', `${name} has no process of ours to signal`);
  if (sent)
    tree.request(path, { action: 'signal', signal: sent }, { kind: 'operator', action: `signal ${sent}`, path });
}

export function writeStdin(runtime: Runtime, { path }: ServiceSpec, name: string, bytes: Buffer): void {
  const { state } = runtime.tree.stateOf(path);
  if (state !== 'starting' && state !== 'running') throw fault('NOT_RUNNING', name);
  const result = runtime.capture.writeStdin(path, bytes);
  if (result === 'no_pipe') throw fault('NO_FILE', name);
  if (result === 'full') throw fault('FAILED', `${name} has yet to read what it was sent before`);
}

/** Makes the request at once. It ends when `outcome$` emits, or with `finalFault` when the tree acknowledges it. */
async function sendRequest(
  runtime: Runtime,
  { path }: ServiceSpec,
  action: 'start' | 'stop',
  wait: boolean,
  outcome$: Observable<Fault | undefined>,
  finalFault: () => Fault | undefined,
): Promise<void> {
  const cause: Cause = { kind: 'operator', action, path };
  const ack$ = defer(() => runtime.request(path, action, cause)).pipe(
    map((refusal) =>
      refusal === undefined ? finalFault() : fault('FAILED', `cannot ${action} ${path}: ${describeRefusal(refusal)}`),
    ),
  );
  const timeout$ = wait ? EMPTY : timer(NO_WAIT_TIMEOUT_MS, runtime.host.clock).pipe(map(() => undefined));
  const failure = await firstValueFrom(merge(outcome$, ack$, timeout$), { defaultValue: fault('SHUTDOWN_STATE') });
  if (failure) throw failure;
}

function eventsOf(runtime: Runtime, service: ServiceSpec): Observable<EventType> {
  const demux = eventsByPath.get(runtime) ?? new Demux(runtime.events$, ({ path }) => path);
  eventsByPath.set(runtime, demux);
  return demux.of(service.path).pipe(map(({ type }) => type));
}

/** Returns undefined for signal 0, which only asks whether there is a process to signal. */
function signalOf(typed: string): SignalName | undefined {
  const number = INTEGER.read(typed);
  try {
    return number === 0 ? undefined : signalName(String(number ?? typed.trim().replace(/^(SIG)?CLD$/i, 'CHLD')));
  } catch {
    throw fault('BAD_SIGNAL', typed);
  }
}
