import { type Observable, Subscription, throwError } from 'rxjs';

// The one queue that every node of a tree shares, so that none is re-entered and restarts do not grow the stack.
// RxJS's queue scheduler searches its whole backlog after each task, which is quadratic when thousands start at once.

type Task = () => void;

// A step of the tree is a message with all those that it leads to, then its commit, and then its effects.
const messages: Task[] = [];
const commits: Task[] = [];
const effects: Task[] = [];
let isRunning = false;

/** Runs a task now or, when called from another task, after those that are already queued. */
export function enqueue(task: Task): void {
  messages.push(task);
  drain();
}

/** Runs a task once no message is left. By then every node has heard the latest decision, so the tree's state is whole. */
export function afterMessages(task: Task): void {
  commits.push(task);
  drain();
}

/** Runs a task once everything that has been decided so far has been stored. */
export function afterCommit(task: Task): void {
  effects.push(task);
  drain();
}

function drain(): void {
  if (isRunning) return;
  isRunning = true;
  settle();
  while (effects.length > 0) {
    for (const effect of effects.splice(0)) {
      run(effect);
      settle();
    }
  }
  isRunning = false;
}

function settle(): void {
  while (messages.length + commits.length > 0) (messages.length > 0 ? messages : commits).splice(0).forEach(run);
}

/** Delivers each value through the queue. Unsubscribing also drops the values that are still queued. */
export function subscribeQueued<Value>(source$: Observable<Value>, listener: (value: Value) => void): Subscription {
  const subscription = new Subscription();
  subscription.add(source$.subscribe((value) => enqueue(() => subscription.closed || listener(value))));
  return subscription;
}

function run(task: Task): void {
  try {
    task();
  } catch (error) {
    // RxJS reports it as an unhandled error, asynchronously, so the other nodes go on.
    throwError(() => error).subscribe();
  }
}
