import * as v from 'valibot';
import type { ClusterSpec } from '../model/placement';
import { attempt } from '../util/attempt';
import { escapeControls } from '../util/format';

// What the machines keep in etcd: names, numbers and messages, and nothing that says what to run.

const VERSION = 1;
export const MAX_MESSAGE_CHARS = 500;

/** It is shown to people, and another machine wrote it. */
export const message = v.pipe(
  v.string(),
  v.transform((text) => escapeControls(text.slice(0, MAX_MESSAGE_CHARS))),
);
const paths = v.array(v.string());

/** These lie under an entry's prefix, by these names. */
export const ENTRY_RECORDS = {
  /** It goes with its holder's lease. The revision of its creation is the fence. */
  holder: v.object({
    node: message,
    /** How it came to be there. */
    story: v.optional(message),
    state: v.picklist(['changing', 'up', 'failing', 'dirty']),
    /** The revision of `holds` that it has carried out. */
    applied: v.number(),
  }),
  /** The latest holder, which outlasts it. */
  last: v.object({
    node: message,
    /** Why it let go. Without this, its lease ran out. */
    reason: v.optional(message),
    /** The machines on which it has failed since it last ran steadily, the latest last, and how often in all. */
    failedOn: v.array(message),
    failures: v.number(),
    /** When it was first placed, in epoch milliseconds. */
    began: v.number(),
  }),
  /** A machine that is to have it next. Any claim ends this. */
  move: v.object({ to: message, reason: message }),
  /** The nodes that an operator has stopped, and when one was last started. */
  holds: v.object({ paths, liftedAt: v.optional(v.number()) }),
};

/** The latest due time of one scheduled service that a machine has acted on. */
export const dueRecord = v.object({ due: v.number() });

/** It goes with the machine's lease. Each placed entry has a digest of its config, and says if it could run there now. */
export const machineRecord = v.object({
  entries: v.array(
    v.object({ path: v.string(), digest: v.string(), isOffered: v.boolean(), oneOf: v.optional(v.array(v.string())) }),
  ),
});

export type EntryRecord<Name extends keyof typeof ENTRY_RECORDS> = v.InferOutput<(typeof ENTRY_RECORDS)[Name]>;
export type MachineRecord = v.InferOutput<typeof machineRecord>;

export function encodeRecord(record: object): string {
  return JSON.stringify({ version: VERSION, ...record });
}

/** Returns nothing for a record that is damaged, or of a later format. */
export function decodeRecord<Schema extends v.GenericSchema>(
  schema: Schema,
  text: string,
): v.InferOutput<Schema> | undefined {
  const data = attempt((): unknown => JSON.parse(text));
  const result = v.is(v.object({ version: v.literal(VERSION) }), data) ? v.safeParse(schema, data) : undefined;
  return result?.success ? result.output : undefined;
}

/**
 * These lie under a machine's name. The last two are empty, and go with a lease: `current` with the one under which the
 * summary is kept up to date, and `namesake` with that of a second machine of this name.
 */
export const SUMMARY_PARTS = ['summary', 'current', 'namesake'] as const;
export type SummaryPart = (typeof SUMMARY_PARTS)[number];

/** The name of the machine that follows a prefix in a key. */
export function nodeIn(key: string, prefix: string): string | undefined {
  if (!key.startsWith(prefix)) return undefined;
  const [encoded = ''] = key.slice(prefix.length).split('/');
  return escapeControls(attempt(() => decodeURIComponent(encoded)) ?? encoded);
}

/** The names of a cluster's keys. Every daemon watches all that is under `watched`, so only small things go there. */
export class Keys {
  readonly root: string;
  readonly watched: string;
  readonly machines: string;
  readonly summaries: string;
  readonly trees: string;

  constructor({ name }: Pick<ClusterSpec, 'name'>) {
    this.root = `/simplevisor/${encodeURIComponent(name)}/`;
    this.watched = `${this.root}placement/`;
    this.machines = `${this.watched}machines/`;
    this.summaries = `${this.root}summaries/`;
    this.trees = `${this.root}trees/`;
  }

  machine(node: string): string {
    return this.machines + encodeURIComponent(node);
  }

  summary(node: string, part: SummaryPart): string {
    return `${this.summaries}${encodeURIComponent(node)}/${part}`;
  }

  tree(node: string): string {
    return this.trees + encodeURIComponent(node);
  }

  entry(path: string): string {
    return `${this.watched}entries/${encodeURIComponent(path)}/`;
  }

  record(path: string, name: keyof typeof ENTRY_RECORDS): string {
    return this.entry(path) + name;
  }

  due(entry: string, service: string): string {
    return `${this.entry(entry)}due/${encodeURIComponent(service)}`;
  }
}
