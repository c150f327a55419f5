import { defer, filter, map, type Observable, of, repeat, take, timer } from 'rxjs';
import type { Clock, Run } from '../../model/host';
import type { NodeNotes } from '../../model/node-channel';
import type { NodeSign, ReadySpec } from '../../model/probe-spec';
import { formatDuration } from '../../util/format';

// Readiness by what a Node program with `ipc` or `node_cluster` does.

/** A worker that need not listen counts as ready once it has run for this long. */
const WAIT_FOR_LISTEN_MS = 3000;
const NO_CHANNEL = 'it was started without ipc, or the note of that is lost';
const NOT_LOADED = 'no Node program has loaded the module in its NODE_OPTIONS; run Node, and keep that variable';
const NOT_LENT =
  'no other worker has answered its request for the port; if they are hung, stop them all and start again';

/** Emits once: undefined when the run has given the sign, or why the wait has failed. `former` is the run that it replaces. */
export function awaitNodeSign(
  sign: NodeSign,
  { interval, timeout, passesOnTimeout }: ReadySpec,
  { run: { node }, former }: { run: Run; former?: Run },
  clock: Clock,
): Observable<string | undefined> {
  return defer(() => {
    if (!node) return of(NO_CHANNEL);
    const deadline = clock.now() + timeout;
    // To replace a worker that listens with one that does not yet would turn its clients away.
    const mayNotListen = sign.kind === 'listening' && sign.isOptional && !former?.node?.read().isListening;
    let loadedAt = Infinity;
    const isReady = (notes: NodeNotes): boolean => {
      if (sign.kind === 'message') return notes.hasSent(sign.text);
      if (notes.isLoaded) loadedAt = Math.min(loadedAt, clock.now());
      const hasWaited = clock.now() - loadedAt >= WAIT_FOR_LISTEN_MS;
      return notes.isListening || (mayNotListen === true && hasWaited && !notes.isBorrowing);
    };
    return defer(() => of(node.read())).pipe(
      repeat({ delay: () => timer(Math.min(interval, deadline - clock.now()), clock) }),
      filter((notes) => isReady(notes) || clock.now() >= deadline),
      take(1),
      map((notes) =>
        isReady(notes) || passesOnTimeout
          ? undefined
          : `it was not ready in ${formatDuration(timeout)}: ${lackOf(sign, notes)}`,
      ),
    );
  });
}

function lackOf(sign: NodeSign, { isLoaded, isBorrowing, isListening }: NodeNotes): string {
  if (!isLoaded) return NOT_LOADED;
  if (isBorrowing && !isListening) return NOT_LENT;
  return sign.kind === 'message' ? `it did not call process.send(${JSON.stringify(sign.text)})` : 'it did not listen';
}
