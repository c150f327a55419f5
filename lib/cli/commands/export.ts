import { existsSync, realpathSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { exportCron } from '../../export/cron';
import type { SupervisorInvocation } from '../../export/invocation';
import { exportKubernetes } from '../../export/kubernetes';
import { checkAgainst, templateOf } from '../../export/kubernetes/template';
import { exportSystemd } from '../../export/systemd';
import type { Exported } from '../../export/text';
import { secondsToStart, secondsToStop } from '../../export/timing';
import { SYSTEM_PATH } from '../../model/defaults';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import { commonArguments, type Flags } from '../args/options';
import { complain, printRaw } from '../render/terminal';
import { refuseChoicesNotOffered } from '../target/choices';
import { withFlags } from '../target/load-config';
import { choicesOfTree } from '../target/locate';
import { type ConfigPart, loaderFor, loadWithDummyEnv } from '../target/partial-load';

export const FORMATS: Readonly<Record<string, (flags: Flags) => Promise<Exported>>> = {
  cron: async (flags) => exportCron(await invocationOf(flags, ({ settings }) => settings.interval)),
  systemd: async (flags) => {
    const shown: ConfigPart = ({ root }) => [root.name, secondsToStart(root), secondsToStop(root)];
    return exportSystemd(await invocationOf(flags, shown, false), ourUser());
  },
  kubernetes,
};

export async function exportTo(flags: Flags, format = ''): Promise<number> {
  const exporter = Object.hasOwn(FORMATS, format) ? FORMATS[format] : undefined;
  if (!exporter) throw new UsageError(`there is no export "${format}"; give one of ${Object.keys(FORMATS).join(', ')}`);
  const ofPods = (['image', 'replicas'] as const).find((key) => flags[key] !== undefined);
  if (ofPods && format !== 'kubernetes') throw new UsageError(`--${ofPods} is for "export kubernetes"`);
  const { text, warnings } = await exporter(await withChoices(flags));
  complain(warnings);
  await printRaw([text]);
  return 0;
}

/** What is exported must run the same tree where nothing is remembered. */
async function withChoices(flags: Flags): Promise<Flags> {
  const { load } = await loaderFor(flags);
  // A config that lacks a variable here can still be exported, and any other mistake is reported later.
  const loaded = await load(process.env).catch(() => undefined);
  if (!loaded) return flags;
  refuseChoicesNotOffered(flags, loaded);
  return { ...flags, choices: await choicesOfTree(flags, loaded) };
}

async function kubernetes(flags: Flags): Promise<Exported> {
  const { image = '', replicas, interval, loglevel, logname, logFormat } = flags;
  if (!/^\w[\w.:/@[\]-]*$/.test(image)) throw new UsageError('name the image to run, as in --image example/shop:1.0');
  const fixed = (['store', 'pidfile', 'log', 'logfile'] as const).find((key) => flags[key] !== undefined);
  if (fixed) throw new UsageError(`a pod has its own store and log, and no pid file; leave out --${fixed}`);
  const configSource = await loaderFor(flags, false);
  const template = await templateOf(configSource.dummyEnv);
  if (configSource.isCode) checkAgainst(await configSource.load(process.env), template, process.env);
  const settings = {
    ...(interval && { interval: interval / 1000 }),
    ...(loglevel && { loglevel }),
    ...(logname && { logname }),
  };
  return exportKubernetes(template, {
    image,
    replicas,
    settings,
    options: logFormat ? ['--log-format', logFormat] : [],
  });
}

async function invocationOf(flags: Flags, shown: ConfigPart, daemon?: false): Promise<SupervisorInvocation> {
  const configSource = await loaderFor(flags, daemon);
  const { config, warnings } = await loadWithDummyEnv(configSource, (read) => shown(withFlags(read, flags)));
  complain(warnings);
  const options = commonArguments({ ...flags, conf: configSource.files, conftype: configSource.type });
  return {
    config: withFlags(config, flags),
    node: process.execPath,
    args: [realpathSync(process.argv[1] ?? ''), ...options],
    searchPath: searchPath(),
    directory: config.launchContext?.cwd,
    variables: [...Object.keys(config.expandedEnv), ...configSource.readByCode].sort(),
  };
}

/** Services may need the `node` that runs us. The one in our self-contained packages has another name, and is ours alone. */
function searchPath(): string {
  const folder = dirname(process.execPath);
  const addsNode = existsSync(join(folder, 'node')) && !SYSTEM_PATH.split(':').includes(folder);
  return addsNode ? `${folder}:${SYSTEM_PATH}` : SYSTEM_PATH;
}

/** Falls back on the uid if the user has no name, or one that systemd would refuse. */
function ourUser(): string {
  const username = attempt(() => userInfo().username) ?? '';
  return /^[a-z_][\w-]*$/i.test(username) ? username : String(process.getuid?.());
}
