import { type Observable, Subscription, throwError } from 'rxjs';

// The one queue that every node of a tree shares, so that none is re-entered and restarts do not grow the stack.
// RxJS's queue scheduler searches its whole backlog after each task, which is quadratic when thousands start at once.

const waiting: (() => void)[] = [];
let isRunning = false;

/** Runs a task now, or, from within another, after those that were waiting before it. */
export function enqueue(task: () => void): void {
  waiting.push(task);
  if (isRunning) return;
  isRunning = true;
  while (waiting.length > 0) waiting.splice(0).forEach(run);
  isRunning = false;
}

/** Hears each value in a turn of its own. Unsubscribing also drops those that are waiting for theirs. */
export function subscribeQueued<Value>(source$: Observable<Value>, hear: (value: Value) => void): Subscription {
  const hearing = new Subscription();
  hearing.add(source$.subscribe((value) => enqueue(() => hearing.closed || hear(value))));
  return hearing;
}

function run(task: () => void): void {
  try {
    task();
  } catch (error) {
    // Reported as any subscriber's fault is, while the other nodes go on.
    throwError(() => error).subscribe();
  }
}
