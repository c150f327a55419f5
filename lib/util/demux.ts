import { Observable, type Subscriber } from 'rxjs';
import { memoize } from './memoize';

/** Routes a stream's values by key. With a `filter` each, thousands of subscribers would all test every value. */
export class Demux<Key, Value> {
  private readonly subscribers = new Map<Key, Set<Subscriber<Value>>>();
  private isOver = false;

  constructor(source$: Observable<Value>, keyOf: (value: Value) => Key) {
    source$.subscribe({
      next: (value) => [...(this.subscribers.get(keyOf(value)) ?? [])].forEach((listener) => listener.next(value)),
      complete: () => {
        this.isOver = true;
        for (const subscribed of this.subscribers.values()) for (const listener of subscribed) listener.complete();
      },
    });
  }

  of(key: Key): Observable<Value> {
    return new Observable((listener) => {
      if (this.isOver) return listener.complete();
      const subscribed = memoize(this.subscribers, key, () => new Set<Subscriber<Value>>()).add(listener);
      return () => {
        subscribed.delete(listener);
        if (subscribed.size === 0) this.subscribers.delete(key);
      };
    });
  }
}
