import type * as v from 'valibot';
import { attempt } from '../util/attempt';
import { escapeControls } from '../util/format';
import type { KeyValue, Listing } from './etcd/client';
import {
  decodeRecord,
  dueRecord,
  ENTRY_RECORDS,
  type EntryRecord,
  type Keys,
  type MachineRecord,
  machineRecord,
} from './records';

type Stamped<Value> = Value & Omit<KeyValue, 'value'>;

/** What etcd says of one placed entry. */
export interface EntryView {
  readonly holder?: Stamped<EntryRecord<'holder'>>;
  readonly last?: EntryRecord<'last'>;
  readonly move?: EntryRecord<'move'>;
  readonly holds: Stamped<EntryRecord<'holds'>>;
}

/** A holder that we cannot read holds the entry all the same. */
const UNKNOWN_HOLDER: EntryRecord<'holder'> = { node: 'a machine with a later release', state: 'up', applied: 0 };
const NO_HOLDS: EntryView['holds'] = { paths: [], created: 0, modified: 0 };

/** Reads the cluster's records out of a listing of its keys, which may be changing. */
export class ClusterView {
  /** The living machines, as of the last `update`. */
  readonly machines = new Map<string, Stamped<MachineRecord>>();

  constructor(
    private readonly keys: Keys,
    private readonly listing: Listing,
  ) {
    this.update([...listing.keys.keys()]);
  }

  get revision(): number {
    return this.listing.revision;
  }

  /** There may be thousands of machines, so each is read only when its key has changed. */
  update(changed: readonly string[]): void {
    for (const key of changed.filter((each) => each.startsWith(this.keys.machines))) {
      const node = escapeControls(attempt(() => decodeURIComponent(key.slice(this.keys.machines.length))) ?? key);
      const record = this.read(key, machineRecord);
      if (record) this.machines.set(node, record);
      else this.machines.delete(node);
    }
  }

  entry(path: string): EntryView {
    const holderKey = this.keys.record(path, 'holder');
    const found = this.listing.keys.get(holderKey);
    return {
      holder: found && (this.read(holderKey, ENTRY_RECORDS.holder) ?? { ...found, ...UNKNOWN_HOLDER }),
      last: this.read(this.keys.record(path, 'last'), ENTRY_RECORDS.last),
      move: this.read(this.keys.record(path, 'move'), ENTRY_RECORDS.move),
      holds: this.read(this.keys.record(path, 'holds'), ENTRY_RECORDS.holds) ?? NO_HOLDS,
    };
  }

  lastDue(entry: string, service: string): { readonly due?: number; readonly modified: number } {
    const key = this.keys.due(entry, service);
    return { due: this.read(key, dueRecord)?.due, modified: this.listing.keys.get(key)?.modified ?? 0 };
  }

  /** The living machines that could run an entry now. */
  candidatesFor(path: string): string[] {
    const offers = ({ entries }: MachineRecord): boolean =>
      entries.some((each) => each.path === path && each.isOffered);
    return [...this.machines].flatMap(([node, machine]) => (offers(machine) ? node : []));
  }

  /** The living machines that place this entry too, with another config. */
  disagreeingWith(path: string, digest: string): string[] {
    const differs = ({ entries }: MachineRecord): boolean =>
      entries.some((each) => each.path === path && each.digest !== digest);
    return [...this.machines].flatMap(([node, machine]) => (differs(machine) ? node : []));
  }

  /** The living machines that do not place this entry, although they are among those that are to run it. */
  lacking(path: string, oneOf: readonly string[] | undefined): string[] {
    const lacks = ({ entries }: MachineRecord): boolean => !entries.some((each) => each.path === path);
    return [...this.machines].flatMap(([node, machine]) =>
      lacks(machine) && oneOf?.includes(node) !== false ? node : [],
    );
  }

  private read<Schema extends v.GenericSchema<unknown, object>>(
    key: string,
    schema: Schema,
  ): Stamped<v.InferOutput<Schema>> | undefined {
    const found = this.listing.keys.get(key);
    if (!found) return undefined;
    const { value, ...stamps } = found;
    const record = decodeRecord(schema, value);
    return record && { ...record, ...stamps };
  }
}
