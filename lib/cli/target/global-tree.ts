import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fallbackDir, prepareStoreDir, stateFolders, stateHome } from '../../store/paths';
import { replaceAtomically } from '../../util/atomic-write';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { complain } from '../render/terminal';

// The user's own tree is an ordinary one, whose config we write. So `-g` only stands for a `--conf`.

const CONFIG = `# The tree that "simplevisor-ts -g" names. What "add -g" has added is kept beside its store, and not here.
entry:
  name: global
  on_give_up: isolate
  children: []
`;

/** Puts the `--conf` that `-g` stands for among the flags, and writes that file if it is not there. */
export function withGlobalConfig<Given extends Flags>(flags: Given): Given {
  if (!flags.global) return flags;
  if (flags.conf ?? flags.conftype)
    throw new UsageError(`-g names your own tree; leave out either it or --${flags.conf ? 'conf' : 'conftype'}`);
  return { ...flags, conf: [globalConfig() ?? writeGlobalConfig()] };
}

/** Returns nothing if `-g` has never been used. */
export function globalConfig(): string | undefined {
  return stateFolders().map(fileIn).find(existsSync);
}

function writeGlobalConfig(): string {
  const [wanted, fallback] = [fileIn(stateHome()), fileIn(fallbackDir())];
  const problem = prepareStoreDir({ store: wanted });
  if (problem !== undefined && prepareStoreDir({ store: fallback }) !== undefined)
    throw new Error(`cannot keep your own tree at ${wanted}: ${problem}; use a config with a writable store`);
  const file = problem === undefined ? wanted : fallback;
  // Another command may be writing the same text, or reading it.
  replaceAtomically(file, CONFIG, { draft: `${file}.${process.pid}`, mode: 0o600 });
  if (file === fallback)
    complain([`your own tree is in ${fallbackDir()}, which a reboot may empty; a writable home folder would keep it`]);
  return file;
}

function fileIn(folder: string): string {
  return join(folder, 'global/simplevisor.yaml');
}
