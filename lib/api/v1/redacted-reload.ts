import { basename } from 'node:path';
import { ConfigError } from '../../config';
import type { Config } from '../../model/config';
import type { RefusalCode } from '../../model/refusal';
import { Redactor } from '../../redact/redactor';
import type { OperationResult } from '../../runtime/operations';
import { type UsageCode, UsageError } from '../../util/errors';
import { type ControlBackend, reloadInto, type ReloadOptions } from '../requests';

export interface ActionReply extends Pick<OperationResult, 'notes' | 'problems'> {
  readonly code?: RefusalCode | UsageCode;
}

/** Reloads as the command does, but redacts the secrets of both the old and the new config from the reply. */
export async function reloadRedacted(backend: ControlBackend, options: ReloadOptions): Promise<ActionReply> {
  const before = backend.runtime.config;
  let config: Config;
  try {
    config = await backend.readConfig();
  } catch (error) {
    const code = error instanceof UsageError ? error.code : undefined;
    return { notes: [], problems: errorPositions(error), code };
  }
  const { notes, problems, refusal } = await reloadInto(backend, config, options);
  const { message } = new Redactor(before, config);
  return { notes: notes.map(message), problems: problems.map(message), code: refusal };
}

/** Gives only files and lines. An error quotes the config, and the secrets of one that does not load are unknown. */
function errorPositions(error: unknown): string[] {
  const places = error instanceof ConfigError ? error.places : [];
  const positions = places.flatMap(({ source: { file }, line }) => (file && line ? `${basename(file)}:${line}` : []));
  return [
    'the config does not load, so nothing has changed; "simplevisor-ts check_configuration" says why',
    ...new Set(positions.map((position) => `there is an error at ${position}`)),
  ];
}
