import { UsageError } from '../../util/errors';
import { SCRIPTS, SHELLS } from '../completion/scripts';
import { printRaw } from '../render/terminal';

export async function completion(shell = ''): Promise<number> {
  const script = Object.hasOwn(SCRIPTS, shell) ? SCRIPTS[shell] : undefined;
  if (script === undefined)
    throw new UsageError(`there is no completion for "${shell}"; give one of ${SHELLS.join(', ')}`);
  await printRaw([script]);
  return 0;
}
