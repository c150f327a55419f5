import { defer, EMPTY, filter, firstValueFrom, map, merge, type Observable, skipWhile, timer } from 'rxjs';
import type { Cause, EventType, State, TreeEvent } from '../../model/events';
import type { ServiceSpec, SignalName } from '../../model/spec';
import { redactorFor } from '../../redact/redactor';
import { signalName } from '../../runtime/operations';
import { describeRefusal } from '../../model/refusal';
import { preflightFailure } from '../../host/spawn/preflight';
import type { Runtime } from '../../runtime/runtime';
import { Demux } from '../../util/demux';
import type { TreeSnapshot } from '../../query/snapshot';
import { hasProcess, isActive } from '../processes';
import { type Fault, fault } from '../xml';
import { INTEGER } from './method';
import { programFault } from './spawn-errors';

// What a client can ask of one process. `name` is what the client called it, which its faults repeat.

/** A client that does not wait still expects the state to have changed, unless its turn is long in coming. */
const GLANCE = 1000;

const boards = new WeakMap<Runtime, Demux<string, TreeEvent>>();

/** Besides what is active, that is all which would run, or go on running, if it were left alone. */
export function needsStop(service: ServiceSpec, view: TreeSnapshot): boolean {
  const { state, held } = view.stateOf(service.path);
  if (isActive(state) || state === 'dirty') return true;
  if (held) return false;
  // It is on its way down only to be started again.
  if (state === 'stopping') return view.shouldRun(service);
  // One whose launch is under way, or is next in line, is still `stopped`.
  if (state === 'stopped') return view.shouldRun(service) || view.awaitedBy(service.path) !== undefined;
  return state === 'failed' && service.kind === 'script';
}

export async function start(runtime: Runtime, service: ServiceSpec, name: string, wait: boolean): Promise<void> {
  const stateNow = (): State => runtime.tree.stateOf(service.path).state;
  if (service.kind === 'command') {
    const { message } = redactorFor(runtime.config);
    if (service.disabled !== undefined) throw fault('FAILED', `${name} is disabled: ${message(service.disabled)}`);
    // A tree built in code may have tasks, which have no program to look for.
    const unfit =
      runtime.config.file === undefined
        ? undefined
        : programFault(service, preflightFailure(service.program)?.problem, message);
    if (unfit) throw unfit;
  }
  if (isActive(stateNow())) throw fault('ALREADY_STARTED', name);
  if (stateNow() === 'dirty') throw fault('FAILED', `${name} is in an unknown process state`);

  // By events and not by the state, which a quick retry may have changed again by the time that we look.
  const verdict$ = eventsOf(runtime, service).pipe(
    skipWhile((type) => type === 'stopping' || type === 'stopped'),
    filter((type) => !wait || (type !== 'starting' && type !== 'backoff')),
    filter((type) => type !== 'signalled'),
    map((type) => {
      if (type === 'died' || type === 'failed') return fault('SPAWN_ERROR', name);
      return type === 'stopping' || type === 'exited' ? fault('ABNORMAL_TERMINATION', name) : undefined;
    }),
  );
  await carryOut(runtime, service, 'start', wait, verdict$, () => {
    if (!wait || stateNow() === 'running') return undefined;
    const awaited = runtime.snapshot().awaitedBy(service.path);
    return awaited === undefined
      ? fault('ABNORMAL_TERMINATION', name)
      : fault('FAILED', `${name} waits for ${awaited}`);
  });
}

export async function stop(runtime: Runtime, service: ServiceSpec, name: string, wait: boolean): Promise<void> {
  const begun$ = wait ? EMPTY : eventsOf(runtime, service).pipe(map(() => undefined));
  await carryOut(runtime, service, 'stop', wait, begun$, () =>
    runtime.tree.stateOf(service.path).state === 'dirty'
      ? fault(
          'FAILED',
          redactorFor(runtime.config).message(
            `${name}: ${runtime.snapshot().reasonOf(service) ?? 'it is still there'}`,
          ),
        )
      : undefined,
  );
}

export function signal({ tree }: Runtime, { kind, path }: ServiceSpec, name: string, typed: string): void {
  const sent = signalOf(typed);
  const { state, process } = tree.stateOf(path);
  if (!hasProcess(state)) throw fault('NOT_RUNNING', name);
  if (kind === 'script' || !process) throw fault('FAILED', `${name} has no process of ours to signal`);
  if (sent)
    tree.request(path, { action: 'signal', signal: sent }, { kind: 'operator', action: `signal ${sent}`, path });
}

export function feed(runtime: Runtime, { path }: ServiceSpec, name: string, bytes: Buffer): void {
  const { state } = runtime.tree.stateOf(path);
  if (state !== 'starting' && state !== 'running') throw fault('NOT_RUNNING', name);
  const feeding = runtime.capture.writeStdin(path, bytes);
  if (feeding === 'no_pipe') throw fault('NO_FILE', name);
  if (feeding === 'full') throw fault('FAILED', `${name} has yet to read what it was sent before`);
}

/** Gives the order at once. It is over at the first verdict, or else when the tree has taken it as far as it can. */
async function carryOut(
  runtime: Runtime,
  { path }: ServiceSpec,
  action: 'start' | 'stop',
  wait: boolean,
  verdict$: Observable<Fault | undefined>,
  lastWord: () => Fault | undefined,
): Promise<void> {
  const cause: Cause = { kind: 'operator', action, path };
  const receipt$ = defer(() => runtime.tree.request(path, { action }, cause)).pipe(
    map((refusal) =>
      refusal === undefined ? lastWord() : fault('FAILED', `cannot ${action} ${path}: ${describeRefusal(refusal)}`),
    ),
  );
  const glance$ = wait ? EMPTY : timer(GLANCE, runtime.host.clock).pipe(map(() => undefined));
  const failure = await firstValueFrom(merge(verdict$, receipt$, glance$), { defaultValue: fault('SHUTDOWN_STATE') });
  if (failure) throw failure;
}

function eventsOf(runtime: Runtime, service: ServiceSpec): Observable<EventType> {
  const board = boards.get(runtime) ?? new Demux(runtime.events$, ({ path }) => path);
  boards.set(runtime, board);
  return board.of(service.path).pipe(map(({ type }) => type));
}

/** Nothing for 0, which only asks whether there is a process to signal. */
function signalOf(typed: string): SignalName | undefined {
  const number = INTEGER.read(typed);
  try {
    return number === 0 ? undefined : signalName(String(number ?? typed.trim().replace(/^(SIG)?CLD$/i, 'CHLD')));
  } catch {
    throw fault('BAD_SIGNAL', typed);
  }
}
