import { EtcdError, type Transport } from './transport';

// The part of etcd's v3 API that we use. Its JSON has bytes in base64, and 64-bit numbers as strings.

const NOT_FOUND = 5;
const KEYS_PER_PAGE = 250;
/** By default etcd refuses more. */
const WRITES_PER_TRANSACTION = 128;

export interface KeyValue {
  readonly value: string;
  /** The revisions at which the key was created and last changed. */
  readonly created: number;
  readonly modified: number;
  readonly lease?: string;
}

/** All the keys under a prefix, as they were at one revision. */
export interface Listing {
  readonly revision: number;
  readonly keys: ReadonlyMap<string, KeyValue>;
}

export interface Changes {
  readonly revision: number;
  /** A key with no value was deleted. */
  readonly keys: readonly (readonly [key: string, value: KeyValue | undefined])[];
}

export type Condition =
  /** A `created` of 0 means that there is no such key. */
  | { readonly key: string; readonly created: number }
  | { readonly key: string; readonly modified: number }
  /** No key under the prefix has been created or changed after that revision. */
  | { readonly prefix: string; readonly unchangedSince: number };

export type Write =
  { readonly put: string; readonly value: string; readonly lease?: string } | { readonly remove: string };

interface Header {
  readonly header: { readonly revision: string; readonly raft_term: string };
}

interface WireKeyValue {
  readonly key: string;
  readonly value?: string;
  readonly create_revision: string;
  readonly mod_revision: string;
  readonly lease?: string;
}

interface RangeResponse extends Header {
  readonly kvs?: readonly WireKeyValue[];
  readonly more?: boolean;
}

interface WatchResponse extends Header {
  readonly canceled?: boolean;
  readonly cancel_reason?: string;
  readonly events?: readonly { readonly type?: 'DELETE'; readonly kv: WireKeyValue }[];
}

export class Etcd {
  constructor(readonly transport: Transport) {}

  /** Resolves to the lease's id. etcd may grant more time than was asked for, and never less. */
  async grant(seconds: number): Promise<string> {
    return ((await this.transport.call('/v3/lease/grant', { TTL: seconds })) as { ID: string }).ID;
  }

  /** Resolves to the lease's length in seconds, or to nothing if the lease is gone. */
  async renew(lease: string): Promise<number | undefined> {
    const { TTL = 0 } = (await this.transport.call('/v3/lease/keepalive', { ID: lease })) as { TTL?: string };
    return Number(TTL) > 0 ? Number(TTL) : undefined;
  }

  /** Ties keys to another lease. Resolves to false if one has changed, and then some may have been tied to it. */
  async attach(keys: readonly (readonly [string, KeyValue])[], lease: string): Promise<boolean> {
    for (let first = 0; first < keys.length; first += WRITES_PER_TRANSACTION) {
      const some = keys.slice(first, first + WRITES_PER_TRANSACTION);
      const revision = await this.transact(
        some.map(([key, { modified }]) => ({ key, modified })),
        some.map(([key, { value }]) => ({ put: key, value, lease })),
      );
      if (revision === undefined) return false;
    }
    return true;
  }

  /** The leader's term, as a majority confirms it. `key` is any that we may read. */
  async confirmedTerm(key: string): Promise<string> {
    const { header } = (await this.transport.call('/v3/kv/range', { key: encode(key), count_only: true })) as Header;
    return header.raft_term;
  }

  async revoke(lease: string): Promise<void> {
    await this.transport.call('/v3/lease/revoke', { ID: lease }).catch((error: unknown) => {
      if (!(error instanceof EtcdError && error.status === NOT_FOUND)) throw error;
    });
  }

  async list(prefix: string, timeoutMs?: number): Promise<Listing> {
    const answer = await this.transport.call('/v3/kv/range', rangeOf(prefix), timeoutMs);
    const { header, kvs = [] } = answer as RangeResponse;
    return { revision: Number(header.revision), keys: keysOf(kvs) };
  }

  /** Yields a listing in parts, all as of one revision: `at`, or else the present. */
  async *pages(prefix: string, at?: number): AsyncGenerator<Listing> {
    let request = { ...rangeOf(prefix), limit: KEYS_PER_PAGE, revision: at };
    for (;;) {
      const { header, kvs = [], more } = (await this.transport.call('/v3/kv/range', request)) as RangeResponse;
      const revision = request.revision ?? Number(header.revision);
      yield { revision, keys: keysOf(kvs) };
      const last = kvs.at(-1);
      if (!more || !last) return;
      const next = Buffer.concat([Buffer.from(last.key, 'base64'), Buffer.of(0)]);
      request = { ...request, key: next.toString('base64'), revision };
    }
  }

  async get(key: string, revision?: number): Promise<KeyValue | undefined> {
    const { kvs = [] } = (await this.transport.call('/v3/kv/range', { key: encode(key), revision })) as RangeResponse;
    return kvs.map(keyValueOf)[0];
  }

  /** Makes all the writes if every condition holds, and resolves to their revision. Otherwise it resolves to nothing. */
  async transact(conditions: readonly Condition[], writes: readonly Write[]): Promise<number | undefined> {
    const answer = await this.transport.call('/v3/kv/txn', {
      compare: conditions.map(compareOf),
      success: writes.map(requestOf),
    });
    const { header, succeeded } = answer as Header & { succeeded?: boolean };
    return succeeded ? Number(header.revision) : undefined;
  }

  /** Yields the changes after a revision. It throws when the watch breaks, as it does if that revision was compacted. */
  async *watch(prefix: string, after: number, signal: AbortSignal): AsyncGenerator<Changes> {
    const request = { create_request: { ...rangeOf(prefix), start_revision: after + 1 } };
    for await (const message of this.transport.stream('/v3/watch', request, signal)) {
      const { canceled, cancel_reason = 'its revision has been compacted', events = [] } = message as WatchResponse;
      if (canceled) throw new EtcdError(`the watch has ended: ${cancel_reason}`);
      const last = events.at(-1);
      const keys = events.map(({ type, kv }) => [decode(kv.key), type ? undefined : keyValueOf(kv)] as const);
      if (last) yield { revision: Number(last.kv.mod_revision), keys };
    }
  }
}

function compareOf(condition: Condition): object {
  if ('prefix' in condition)
    return { ...rangeOf(condition.prefix), target: 'MOD', result: 'LESS', mod_revision: condition.unchangedSince + 1 };
  const key = encode(condition.key);
  return 'created' in condition
    ? { key, target: 'CREATE', result: 'EQUAL', create_revision: condition.created }
    : { key, target: 'MOD', result: 'EQUAL', mod_revision: condition.modified };
}

function requestOf(write: Write): object {
  return 'put' in write
    ? { request_put: { key: encode(write.put), value: encode(write.value), lease: write.lease } }
    : { request_delete_range: { key: encode(write.remove) } };
}

/** Every prefix ends in a slash, and `0` is the character after that. */
function rangeOf(prefix: string): { key: string; range_end: string } {
  return { key: encode(prefix), range_end: encode(`${prefix.slice(0, -1)}0`) };
}

function keysOf(kvs: readonly WireKeyValue[]): Map<string, KeyValue> {
  return new Map(kvs.map((kv) => [decode(kv.key), keyValueOf(kv)]));
}

function keyValueOf({ value = '', create_revision, mod_revision, lease }: WireKeyValue): KeyValue {
  return { value: decode(value), created: Number(create_revision), modified: Number(mod_revision), lease };
}

function encode(text: string): string {
  return Buffer.from(text).toString('base64');
}

function decode(base64: string): string {
  return Buffer.from(base64, 'base64').toString();
}
