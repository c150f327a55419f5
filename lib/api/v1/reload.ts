import { basename } from 'node:path';
import { messageOf } from '../../util/errors';
import type { Config } from '../../model/config';
import { Redactor } from '../../redact/redactor';
import { type OperationResult, planReload } from '../../runtime/operations';
import type { ControlBackend } from '../requests';

/** As the command does, but with the secrets of both configs kept out of the outcome. */
export async function reloadDiscreetly(owner: ControlBackend, dryRun: boolean): Promise<OperationResult> {
  const before = owner.runtime.config;
  let config: Config;
  try {
    config = await owner.readConfig();
  } catch (error) {
    return { notes: [], problems: whereItIsWrong(messageOf(error)) };
  }
  const { notes, problems } = await (dryRun ? planReload(owner.runtime, config) : owner.reload(config));
  const { message } = new Redactor(before, config);
  return { notes: notes.map(message), problems: problems.map(message) };
}

/** An error quotes the config, and in one that does not load there is no knowing which words are secrets. */
function whereItIsWrong(errors: string): string[] {
  const places = [...errors.matchAll(/^([^\s:][^\n:]*):(\d+): /gm)].map(
    ([, file = '', line]) => `${basename(file)}:${line}`,
  );
  return [
    'the config does not load, so nothing has changed; "simplevisor-ts check_configuration" says why',
    ...new Set(places.map((place) => `there is an error at ${place}`)),
  ];
}
