import { Observable, type Subscriber } from 'rxjs';

/** Like a `filter` by key, but a value costs nothing for those who wait for other keys, who may be thousands. */
export class Demux<Key, Value> {
  private readonly lines = new Map<Key, Set<Subscriber<Value>>>();
  private isOver = false;

  constructor(source$: Observable<Value>, keyOf: (value: Value) => Key) {
    source$.subscribe({
      next: (value) => [...(this.lines.get(keyOf(value)) ?? [])].forEach((listener) => listener.next(value)),
      complete: () => {
        this.isOver = true;
        for (const line of this.lines.values()) for (const listener of line) listener.complete();
      },
    });
  }

  of(key: Key): Observable<Value> {
    return new Observable((listener) => {
      if (this.isOver) return listener.complete();
      const line = this.lines.get(key) ?? new Set();
      this.lines.set(key, line.add(listener));
      return () => {
        line.delete(listener);
        if (line.size === 0) this.lines.delete(key);
      };
    });
  }
}
