import { type Observable, Subscription, throwError } from 'rxjs';

// The one queue that every node of a tree shares, so that none is re-entered and restarts do not grow the stack.
// RxJS's queue scheduler searches its whole backlog after each task, which is quadratic when thousands start at once.

const waiting: (() => void)[] = [];
let isRunning = false;

/** Runs a task now or, when called from another task, after those that are already queued. */
export function enqueue(task: () => void): void {
  waiting.push(task);
  if (isRunning) return;
  isRunning = true;
  while (waiting.length > 0) waiting.splice(0).forEach(run);
  isRunning = false;
}

/** Delivers each value through the queue. Unsubscribing also drops the values that are still queued. */
export function subscribeQueued<Value>(source$: Observable<Value>, listener: (value: Value) => void): Subscription {
  const subscription = new Subscription();
  subscription.add(source$.subscribe((value) => enqueue(() => subscription.closed || listener(value))));
  return subscription;
}

function run(task: () => void): void {
  try {
    task();
  } catch (error) {
    // RxJS reports it as an unhandled error, asynchronously, so the other nodes go on.
    throwError(() => error).subscribe();
  }
}
