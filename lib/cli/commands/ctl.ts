import { isatty } from 'node:tty';
import { Command } from 'commander';
import { socketFile } from '../../api/socket-address';
import { ConfigError } from '../../config';
import type { CtlSpec } from '../../model/config';
import { helpOn, isServerUrl, runCtl } from '../../supervisord/ctl';
import { UsageError } from '../../util/errors';
import { CTL_OPTIONS, SUPERVISORCTL_OPTIONS } from '../args/ctl-options';
import type { Flags } from '../args/options';
import { type Parsed, parseWith } from '../args/parse';
import { complain, endWithReader, print, printBytes } from '../render/terminal';
import { Target } from '../target';
import { withGlobalConfig } from '../target/global-tree';
import { isNamed, load, NoConfigError } from '../target/load-config';

interface CtlFlags extends Flags {
  readonly serverurl?: string;
  readonly ca?: string;
  readonly username?: string;
  readonly password?: string;
  readonly historyFile?: string;
  readonly interactive?: true;
  readonly configuration?: readonly string[];
  readonly help?: true;
}

/** Like the shell, these may go on for ever. */
const FOLLOWING_VERBS = ['tail', 'maintail', 'fg'];

/** `before` are the options that stood before the word `ctl`, and `args` all that came after it. */
export async function ctl(before: Flags, args: readonly string[]): Promise<number> {
  const { flags: after, words } = parse(args);
  if (after.help) {
    const options = SUPERVISORCTL_OPTIONS.map(({ flags, description }) => `${flags.padEnd(25)}  ${description}`);
    print(['Usage: simplevisor-ts ctl [-c FILE] [options] [VERB]', '', ...options, '', ...helpOn()]);
    return 0;
  }
  const given = withGlobalConfig({ ...before, ...after, conf: after.configuration ?? after.conf ?? before.conf });
  const flags: CtlFlags = { ...given, systemWide: !namesStore(given), quiet: true };
  const settings = await settingsOf(flags);
  const options = {
    ...settings,
    ca: flags.ca ?? settings.ca,
    username: flags.username ?? settings.username,
    password: flags.password ?? settings.password,
    history: flags.historyFile ?? settings.history,
    interactive: flags.interactive,
  };
  const verb = words[0]?.trim().split(/\s/)[0];
  if (verb === undefined || flags.interactive || FOLLOWING_VERBS.includes(verb)) endWithReader();
  return runCtl(options, words, { print, complain, write: printBytes, isTerminal: isatty(1) });
}

function parse(args: readonly string[]): Parsed<CtlFlags> {
  // Options that we do not know, such as `-f` and `-100`, are the verb's.
  const parser = new Command().allowUnknownOption();
  const { flags, words } = parseWith<CtlFlags>(parser, CTL_OPTIONS, args);
  if (words[0]?.startsWith('-')) throw new UsageError(`"ctl" does not take ${words[0]}; see "simplevisor-ts ctl -h"`);
  if (flags.serverurl !== undefined && !isServerUrl(flags.serverurl)) {
    throw new UsageError(
      '--serverurl takes http://HOST:PORT, https://HOST:PORT or unix://PATH; give a login with -u and -p',
    );
  }
  return { flags, words };
}

async function settingsOf(flags: CtlFlags): Promise<CtlSpec & { url: string }> {
  // The store is opened only if it must be, since it may belong to another user.
  const target = namesStore(flags) && !isNamed(flags) ? await Target.find(flags) : undefined;
  const controlSocket = async (): Promise<string> =>
    socketFile((target ?? (await Target.find(flags))).locator.find().socket);
  const withUrl = async (settings: CtlSpec = {}): Promise<CtlSpec & { url: string }> => ({
    ...settings,
    url: flags.serverurl ?? settings.url ?? `unix://${await controlSocket()}`,
  });
  try {
    const config = target ? await target.config() : (await load({ ...flags, forCtl: true }))?.config;
    return withUrl(config?.settings.ctl);
  } catch (error) {
    if (error instanceof NoConfigError) return withUrl();
    if (!(error instanceof ConfigError)) throw error;
    // A broken file must not cut an operator off from what it once started.
    const settings = await withUrl();
    complain([...error.message.split('\n'), `going on without the config, to ${settings.url}`]);
    return settings;
  }
}

function namesStore({ store, pidfile }: Flags): boolean {
  return (store ?? pidfile) !== undefined;
}
