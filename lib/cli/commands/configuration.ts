import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findConfigFiles, preflightWarnings, renderConfig } from '../../config';
import { UsageError } from '../../util/errors';
import { reasonOf } from '../../util/system-errors';
import type { Flags } from '../args/options';
import { complain, print, printRaw } from '../render/terminal';
import { startingFolder } from '../starting-folder';
import { loadOrFail } from '../target/load-config';

const FIRST_CONFIG = `# A supervision tree. "simplevisor-ts start" runs it, and "simplevisor-ts status" shows it.
entry:
  name: app
  # When a child dies, restart: one_for_one (it alone), rest_for_one (it and those after it), or one_for_all.
  strategy: one_for_one
  # Give up when more than 3 of the last 12 cycles, a minute each, needed a restart.
  window: 12
  adjustments: 3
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
  const loaded = await loadOrFail(flags);
  complain([...loaded.warnings, ...preflightWarnings(loaded.config)]);
  print(['the configuration file is valid']);
  return 0;
}

export async function config(flags: Flags): Promise<number> {
  const { native, warnings } = await loadOrFail(flags);
  complain(warnings);
  await printRaw([(await renderConfig(native, flags.format ?? 'yaml')).trimEnd()]);
  return 0;
}

export async function init({ conf: named = [], conftype = 'yaml' }: Flags): Promise<number> {
  const [conf, second] = named;
  if (second !== undefined) throw new UsageError('"init" writes one file; give one --conf');
  if (conftype !== 'yaml' || /\.(json|[cm]?[jt]s)$/.test(conf ?? ''))
    throw new UsageError('"init" writes YAML; name a .yaml file');
  const [existing] = conf === undefined ? await findConfigFiles({ cwd: startingFolder(), env: {} }) : [];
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
