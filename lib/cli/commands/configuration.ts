import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  checkEtcdFiles,
  checkKeyPairs,
  findConfigFiles,
  type Loaded,
  preflightWarnings,
  renderConfig,
} from '../../config';
import { asAccount, isRoot } from '../../host/privileges';
import { accountOf } from '../../host/users';
import type { Settings } from '../../model/config';
import { NO_CHANGES, type TreeChanges } from '../../model/tree-changes';
import { readChanges } from '../../store/changes-file';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import { reasonOf } from '../../util/system-errors';
import type { Flags } from '../args/options';
import { complain, print, printRaw } from '../render/terminal';
import { startingFolder } from '../starting-folder';
import { Target } from '../target';
import { withStoredChanges } from '../target/load-config';
import { loadAsChosen, locate } from '../target/locate';

const FIRST_CONFIG = `# A supervision tree. "simplevisor-ts start" runs it, and "simplevisor-ts status" shows it.
entry:
  name: app
  # When a child dies, restart: one_for_one (it alone), rest_for_one (it and those after it), or one_for_all.
  strategy: one_for_one
  # Give up on a child when it needed a restart in more than 3 of the last 12 cycles, a minute each.
  window: 12
  adjustments: 3
  # The others then keep running, and it is tried again later. Without this line, which needs one_for_one, all stop.
  on_give_up: isolate
  children:
    # A program that stays in the foreground. Put your own here.
    - name: clock
      command: while true; do date; sleep 5; done
      shell: true
    # Or one that has an init script:
    # - name: mail
    #   control: /etc/init.d/postfix
`;

export async function checkConfiguration(flags: Flags): Promise<number> {
  const own = await loadAsChosen(flags);
  const { warnings, config, advice } = withStoredChanges(own, await changesTo(own, flags));
  const ofCertificates = await checkCertificatesAsDaemon(config.settings);
  complain([...warnings, ...ofCertificates, ...preflightWarnings(config), ...(advice ? [advice] : [])]);
  print(['the configuration file is valid']);
  return 0;
}

/** Root can read a key that the daemon, once it has become `user`, cannot. */
async function checkCertificatesAsDaemon(settings: Settings): Promise<string[]> {
  const user = isRoot() ? settings.self?.user : undefined;
  const asDaemon = <Result>(read: () => Result): Result =>
    asAccount(user === undefined ? undefined : attempt(() => accountOf(user)), read);
  return [...(await checkKeyPairs(settings, asDaemon)), ...(await checkEtcdFiles(settings, asDaemon))];
}

/** Anyone may check a config, so a tree that is not ours to reach counts as unchanged. */
async function changesTo(loaded: Loaded, flags: Flags): Promise<TreeChanges> {
  const owner = (await locate(flags, false, loaded).catch(() => undefined))?.owner;
  const hasChanges = attempt(() => owner?.inspect((locator) => existsSync(locator.find().changes)));
  return owner && hasChanges ? owner.inspect((locator) => readChanges(locator.find().changes)) : NO_CHANGES;
}

export async function config(flags: Flags): Promise<number> {
  const { native, warnings } = await (flags.live ? (await Target.find(flags)).live() : loadAsChosen(flags));
  complain(warnings);
  await printRaw([(await renderConfig(native, flags.format === 'json' ? 'json' : 'yaml')).trimEnd()]);
  return 0;
}

export async function init({ conf: named = [], conftype = 'yaml', global }: Flags): Promise<number> {
  if (global) throw new UsageError('your own tree needs no config; begin with "add -g NAME -- COMMAND"');
  const [conf, second] = named;
  if (second !== undefined) throw new UsageError('"init" writes one file; give one --conf');
  if (conftype !== 'yaml' || /\.(json|[cm]?[jt]s)$/.test(conf ?? ''))
    throw new UsageError('"init" writes YAML; name a .yaml file');
  const [existing] =
    conf === undefined ? await findConfigFiles({ cwd: startingFolder(), env: {}, skipsFallbacks: true }) : [];
  const file = conf ?? join(startingFolder(), 'simplevisor.yaml');
  if (existing !== undefined || existsSync(file))
    throw new Error(`${existing ?? file} is there already, and is left as it is`);
  try {
    writeFileSync(file, FIRST_CONFIG, { flag: 'wx' });
  } catch (error) {
    throw new Error(`cannot write ${file}: ${reasonOf(error)}; name another place with --conf`, { cause: error });
  }
  print([`wrote ${file}`, `run it with: simplevisor-ts start${conf === undefined ? '' : ` --conf ${conf}`}`]);
  return 0;
}
