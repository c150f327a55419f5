// A command that only talks to the daemon needs one thing of the config: its store. Loading a large tree for that takes
// longer than the command, so the answer is kept, with a sum of all that it follows from. Any edit voids it.
import { createHash } from 'node:crypto';
import { readFileSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { dialectNamed, dialectOf } from '../../config/dialects';
import { isCodeFile } from '../../config/find';
import { MAX_SIZE } from '../../config/source/limits';
import { attempt } from '../../util/attempt';
import type { Config } from '../../model/config';
import { decode } from '../../util/decode-text';
import { digestOf } from '../../util/digest';
import { nodesOf } from '../../model/spec-tree';
import { claimFallbackDir, isFallbackDirOurs, fallbackDir } from '../../store/paths';

/** A smaller tree is loaded in a few milliseconds. */
const FEWEST_NODES = 100;

const noteSchema = v.object({
  version: v.literal(1),
  variables: v.array(v.string()),
  sum: v.string(),
  store: v.optional(v.string()),
});

/** Leads from a config to its store. Make it before the config is loaded. */
export class Signpost {
  private readonly content: Content | undefined;

  constructor(
    private readonly file: string,
    private readonly type: string | undefined,
  ) {
    this.content = contentOf(file);
  }

  /** What a load would give. */
  read(): { file: string; settings: { store?: string } } | undefined {
    const { content } = this;
    if (!content || !isFallbackDirOurs()) return undefined;
    const note = attempt(() => v.parse(noteSchema, JSON.parse(readFileSync(this.place(), 'utf8'))));
    if (!note || note.sum !== this.sumOf(content, note.variables)) return undefined;
    return { file: content.realPath, settings: { store: note.store } };
  }

  /** Only in JSON and YAML is the store sure to be in the file itself: their includes add nothing but children. */
  suits({ root, circumstances }: Config): boolean {
    const { content, file, type } = this;
    if (!content || circumstances || isCodeFile(file, type) || nodesOf(root).length < FEWEST_NODES) return false;
    const dialect = type === undefined ? dialectOf(decode(content.bytes, () => undefined)) : dialectNamed(type);
    return dialect === dialectNamed('json') || dialect === dialectNamed('yaml');
  }

  /** It is never worth failing for. */
  write({ expandedEnv, settings: { store } }: Config): void {
    const variables = Object.keys(expandedEnv);
    const [sum, sumNow] = [this.content, contentOf(this.file)].map((each) => each && this.sumOf(each, variables));
    // Which text was loaded is not known if the file has changed meanwhile.
    if (sum !== sumNow) return;
    attempt(() => {
      claimFallbackDir();
      const draft = `${this.place()}.${process.pid}`;
      writeFileSync(draft, JSON.stringify({ version: 1, variables, sum, store }), { mode: 0o600 });
      renameSync(draft, this.place());
    });
  }

  private place(): string {
    return join(fallbackDir(), `${digestOf(this.file, 16)}.signpost`);
  }

  private sumOf({ realPath, bytes }: Content, variables: readonly string[]): string {
    // That variable makes a file Ramona's.
    const values = [...variables, 'RAMONA_CONFIG'].map((name) => process.env[name]);
    return createHash('sha256')
      .update(JSON.stringify([realPath, this.type, values]))
      .update(bytes)
      .digest('hex');
  }
}

interface Content {
  readonly realPath: string;
  readonly bytes: Buffer;
}

function contentOf(file: string): Content | undefined {
  return attempt(() => {
    const stats = statSync(file);
    // A pipe may never end.
    if (!stats.isFile() || stats.size > MAX_SIZE) return undefined;
    return { realPath: realpathSync.native(file), bytes: readFileSync(file) };
  });
}
