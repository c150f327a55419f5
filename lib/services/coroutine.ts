import { type Observable, Subscription, take } from 'rxjs';
import { enqueue } from '../model/trampoline';

/**
 * A procedure that waits on streams. It reads like an async function, but it can be cancelled at any wait, and it needs
 * no promises, so it also runs in virtual time.
 */
export type Coroutine<Result = void> = Generator<Observable<unknown>, Result, unknown>;

/** Waits for a stream's first value. */
export function* first<Value>(source$: Observable<Value>): Coroutine<Value> {
  return (yield source$) as Value;
}

/** Runs a coroutine until it ends or is unsubscribed. `paused` is called at each wait, and at the end. */
export function runCoroutine(coroutine: Coroutine, paused: () => void): Subscription {
  let wait: Subscription | undefined;
  const running = new Subscription(() => wait?.unsubscribe());

  function resume(value: unknown): void {
    const next = coroutine.next(value);
    if (next.done) running.unsubscribe();
    // Resuming on the tree's queue means that no command arrives in the middle of a step.
    else wait = next.value.pipe(take(1)).subscribe((heard) => enqueue(() => running.closed || resume(heard)));
    paused();
  }

  resume(undefined);
  return running;
}
