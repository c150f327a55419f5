import { inspect, types } from 'node:util';
import { AsyncSubject, map, NEVER, type Observable, type Subscribable } from 'rxjs';
import type { Exit, Run } from '../model/host';
import type { Task } from './types';

/** The message goes into the store and the journal, and into every cause that follows from it. */
const MAX_MESSAGE_CHARS = 500;

/** One run of a task. It has no process, so a signal aborts it instead. */
export class TaskRun implements Run {
  exit?: Exit;
  readonly exit$ = new AsyncSubject<Exit>();
  private readonly controller = new AbortController();

  /** `threw` is told of every error but the abort itself, before the exit is known. */
  constructor(
    task: Task,
    readonly startedAt: number,
    readonly fingerprint: string,
    threw: (error: unknown) => void,
  ) {
    runTask(task, this.controller.signal).then(
      () => this.finish({ code: 0 }),
      (error: unknown) => {
        if (!(this.controller.signal.aborted && isAbort(error))) threw(error);
        this.finish({ code: 1, error: describeThrown(error) });
      },
    );
  }

  awaitLine(): Observable<void> {
    return NEVER;
  }

  signal(): void {
    this.controller.abort();
  }

  gone(): Observable<void> {
    return this.exit$.pipe(map(() => undefined));
  }

  survivors(): [] {
    return [];
  }

  memory(): number {
    return 0;
  }

  release(): void {
    this.signal();
  }

  private finish(exit: Exit): void {
    // The abort ends whatever the task tied to its signal, as a command's leftover processes are killed.
    this.signal();
    this.exit = exit;
    this.exit$.next(exit);
    this.exit$.complete();
  }
}

async function runTask(task: Task, signal: AbortSignal): Promise<unknown> {
  const work: unknown = task(signal);
  if (hasMethod(work, 'then')) return work;
  if (hasMethod(work, 'subscribe')) return follow(work as Subscribable<unknown>, signal);
  // Treating it as finished would restart it beside whatever it has set going.
  throw new TypeError('a task must return a promise or an Observable');
}

async function follow(work$: Subscribable<unknown>, signal: AbortSignal): Promise<void> {
  let subscription: { unsubscribe(): void } | undefined;
  try {
    await new Promise<unknown>((resolve, reject) => {
      signal.addEventListener('abort', resolve);
      subscription = work$.subscribe({ next: () => undefined, error: reject, complete: () => resolve(undefined) });
    });
  } finally {
    subscription?.unsubscribe();
  }
}

function hasMethod(value: unknown, name: string): boolean {
  return typeof (value as Partial<Record<string, unknown>> | undefined)?.[name] === 'function';
}

function isAbort(error: unknown): boolean {
  return (error as { name?: unknown } | undefined)?.name === 'AbortError';
}

function describeThrown(error: unknown): string {
  const isError = error instanceof Error || types.isNativeError(error);
  const text: unknown = isError ? error.message || error.name : error;
  return (typeof text === 'string' ? text : inspect(text, { breakLength: Infinity })).slice(0, MAX_MESSAGE_CHARS);
}
