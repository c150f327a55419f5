import { setTimeout as delay } from 'node:timers/promises';
import { Subject } from 'rxjs';
import type { Etcd, KeyValue } from './client';

const LIST_TIMEOUT_MS = 5000;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 1000;

/** A copy of the keys under a prefix, which a watch keeps current. Whatever breaks the watch, they are listed anew. */
export class Mirror {
  /** Emits the keys that have changed. */
  readonly changed$ = new Subject<readonly string[]>();
  keys = new Map<string, KeyValue>();
  /** It is 0 until the first listing. */
  revision = 0;
  /** When the latest listing was asked for, by `performance.now`. */
  listedAt = 0;
  /** Why the copy is not being kept current, if that is so. */
  failure: unknown;
  private readonly closing = new AbortController();
  private watching?: AbortController;

  constructor(
    private readonly etcd: Etcd,
    private readonly prefix: string,
  ) {
    etcd.transport.turned$.subscribe(() => this.watching?.abort());
    void this.keepCurrent();
  }

  /** Returns a test of whether the copy includes a write that has just been made. */
  catchesUpWith(revision: number): () => boolean {
    const writtenAt = performance.now();
    // An etcd that was restored from a backup may never reach that revision again.
    return () => this.revision >= revision || this.listedAt > writtenAt;
  }

  close(): void {
    this.closing.abort();
    this.watching?.abort();
    this.changed$.complete();
  }

  private async keepCurrent(): Promise<void> {
    const { signal } = this.closing;
    for (let pause = FIRST_RETRY_MS; !signal.aborted; pause = Math.min(2 * pause, LAST_RETRY_MS)) {
      const began = performance.now();
      await this.follow().catch((error: unknown) => (this.failure = error));
      if (performance.now() - began > LAST_RETRY_MS) pause = FIRST_RETRY_MS;
      // The random part keeps thousands of machines from coming back at one moment.
      await delay(pause * (0.5 + Math.random()), undefined, { signal }).catch(() => undefined);
    }
  }

  private async follow(): Promise<void> {
    const { signal } = (this.watching = new AbortController());
    const askedAt = performance.now();
    const { revision, keys } = await this.etcd.list(this.prefix, LIST_TIMEOUT_MS);
    const changed = [...new Set([...this.keys.keys(), ...keys.keys()])];
    this.keys = new Map(keys);
    this.revision = revision;
    this.listedAt = askedAt;
    this.failure = undefined;
    this.changed$.next(changed);
    for await (const changes of this.etcd.watch(this.prefix, revision, signal)) {
      for (const [key, value] of changes.keys) {
        if (value) this.keys.set(key, value);
        else this.keys.delete(key);
      }
      this.revision = changes.revision;
      this.changed$.next(changes.keys.map(([key]) => key));
    }
  }
}
