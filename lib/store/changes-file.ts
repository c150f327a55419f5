import * as v from 'valibot';
import { NO_CHANGES, type TreeChanges } from '../model/tree-changes';
import { replaceDurably } from '../util/atomic-write';
import { attempt } from '../util/attempt';
import { messageOf, UsageError } from '../util/errors';
import { readIfThere } from '../util/files';

// What `add` and `scale` have changed is config and not state: it outlasts a stop, and a store that is lost.

const VERSION = 1;
const text = v.string();

export const entrySchema = v.object({
  data: v.looseObject({}),
  directory: text,
  expandedEnv: v.optional(v.record(text, text)),
  places: v.optional(v.record(text, v.object({ file: text, line: v.optional(v.number()), directory: text }))),
});

const fileSchema = v.object({
  version: v.literal(VERSION),
  added: v.array(v.object({ path: text, entry: entrySchema })),
  scaled: v.array(
    v.object({ path: text, count: v.pipe(v.number(), v.safeInteger(), v.minValue(0)), configured: text }),
  ),
});

/** Throws if the file is damaged, since to go on without it would stop what was added. */
export function readChanges(file: string): TreeChanges {
  const content = contentOf(file);
  if (content === undefined) return NO_CHANGES;
  const data = attempt((): unknown => JSON.parse(content));
  if (v.is(fileSchema, data)) return { added: data.added, scaled: data.scaled };
  const cure = 'mend it, or delete it to forget what was added and scaled';
  throw new UsageError(`${file} is damaged, or a newer release wrote it; ${cure}`, 'bad_config');
}

function contentOf(file: string): string | undefined {
  try {
    return readIfThere(file)?.toString();
  } catch (error) {
    throw new UsageError(`cannot read ${file}, which has what was added and scaled: ${messageOf(error)}`, 'bad_config');
  }
}

export interface ChangesFile {
  /** What the file held when it was opened, some of which may lapse under a config that has been edited. */
  readonly found: TreeChanges;
  /** Resolves once they are on disk. Additions with tasks are left out. */
  save(changes: TreeChanges): Promise<void>;
  /** Writes the file again if it has been deleted or damaged. */
  restore(): Promise<void>;
  /** Nothing is written after this has resolved. */
  close(): Promise<void>;
}

export function changesFile(file: string, stored: TreeChanges): ChangesFile {
  let written = textOf(stored);
  let writing: Promise<unknown> = Promise.resolve();
  let isClosed = false;

  function inTurn(write: () => Promise<void>): Promise<void> {
    const done = isClosed ? Promise.reject(new Error('the supervisor is leaving')) : writing.then(write);
    if (!isClosed) writing = done.catch(() => undefined);
    return done;
  }

  return {
    found: stored,
    save: (changes) =>
      inTurn(async () => {
        const next = textOf(changes);
        if (next !== written) await replaceDurably(file, next);
        written = next;
      }),
    restore: () =>
      inTurn(async () => {
        if (attempt(() => textOf(readChanges(file))) !== written) await replaceDurably(file, written);
      }),
    async close() {
      isClosed = true;
      await writing;
    },
  };
}

function textOf({ added, scaled }: TreeChanges): string {
  const unstored = added.filter(({ tasks }) => tasks).map(({ path }) => `${path}/`);
  const isStored = ({ path }: { path: string }): boolean => !unstored.some((above) => `${path}/`.startsWith(above));
  return `${JSON.stringify({ version: VERSION, added: added.filter(isStored), scaled: scaled.filter(isStored) })}\n`;
}
