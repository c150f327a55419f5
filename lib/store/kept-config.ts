import * as v from 'valibot';
import type { Config, ConfigText } from '../model/config';
import { type ReloadAttempt, ROLLING_PHASES } from '../model/rolling-reload';
import { passwordBlanker } from '../redact/passwords';
import { replaceDurably } from '../util/atomic-write';
import { attempt } from '../util/attempt';
import { readIfThere } from '../util/files';
import { flag, number, text, words } from './format/node-schema';

// A rolling reload goes back to a config whose file has been overwritten, so the text of the one in force is kept. It is
// the text as written, which names variables and has none of their values. It outlasts a stop, and a store that is lost.

const VERSION = 1;

export interface KeptConfig {
  readonly text: ConfigText;
  readonly attempt?: ReloadAttempt;
}

const fileSchema = v.object({
  version: v.literal(VERSION),
  text: v.object({
    origin: v.object({ files: words, cwd: text, type: v.optional(text), choices: v.optional(v.record(text, text)) }),
    daemon: flag,
    links: v.object({ folder: text, realPath: text, inRealFolder: text, realCwd: text }),
    files: v.array(v.tuple([text, v.object({ realPath: text, size: number, text })])),
    matches: v.array(v.tuple([text, words])),
  }),
  attempt: v.optional(
    v.object({
      phase: v.picklist(ROLLING_PHASES),
      digest: text,
      force: flag,
      failure: v.optional(v.object({ path: text, reason: text, time: number })),
    }),
  ),
});

export interface KeptConfigFile {
  readonly path: string;
  /** What the file held when it was opened. It is absent if that was missing or damaged. */
  readonly found: KeptConfig | undefined;
  /** Keeps the text of this config, or of the former one during a rolling reload. It resolves once that is on disk. */
  save(config: Config): Promise<void>;
}

export function keptConfigFile(path: string): KeptConfigFile {
  let written = attempt(() => readIfThere(path)?.toString());
  const data = attempt((): unknown => JSON.parse(written ?? ''));
  return {
    path,
    found: v.is(fileSchema, data) ? data : undefined,
    async save(config) {
      const kept = keptOf(config);
      const content = kept && `${JSON.stringify({ version: VERSION, ...kept })}\n`;
      if (content === undefined || content === written) return;
      await replaceDurably(path, content);
      written = content;
    },
  };
}

export function keptOf({ rolling, ...config }: Config): KeptConfig | undefined {
  const { source, settings, root } = rolling?.former ?? config;
  if (!source) return undefined;
  const blank = passwordBlanker(settings, root);
  const files = source.text.files.map(([name, file]) => [name, { ...file, text: blank(file.text) }] as const);
  return { text: { ...source.text, files }, attempt: rolling?.attempt };
}
