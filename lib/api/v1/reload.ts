import { basename } from 'node:path';
import type { Config } from '../../model/config';
import type { RefusalCode } from '../../model/refusal';
import { Redactor } from '../../redact/redactor';
import { type OperationResult, planReload } from '../../runtime/operations';
import { messageOf, type UsageCode, UsageError } from '../../util/errors';
import type { ControlBackend } from '../requests';

export interface ActionReply extends Pick<OperationResult, 'notes' | 'problems'> {
  readonly code?: RefusalCode | UsageCode;
}

/** Reloads as the command does, but redacts the secrets of both the old and the new config from the reply. */
export async function reloadRedacted(backend: ControlBackend, dryRun: boolean): Promise<ActionReply> {
  const before = backend.runtime.config;
  let config: Config;
  try {
    config = await backend.readConfig();
  } catch (error) {
    const code = error instanceof UsageError ? error.code : undefined;
    return { notes: [], problems: errorPositions(messageOf(error)), code };
  }
  const { notes, problems } = await (dryRun ? planReload(backend.runtime, config) : backend.reload(config));
  const { message } = new Redactor(before, config);
  return { notes: notes.map(message), problems: problems.map(message) };
}

/** Gives only files and lines. An error quotes the config, and the secrets of one that does not load are unknown. */
function errorPositions(errors: string): string[] {
  const positions = [...errors.matchAll(/^([^\s:][^\n:]*):(\d+): /gm)].map(
    ([, file = '', line]) => `${basename(file)}:${line}`,
  );
  return [
    'the config does not load, so nothing has changed; "simplevisor-ts check_configuration" says why',
    ...new Set(positions.map((position) => `there is an error at ${position}`)),
  ];
}
