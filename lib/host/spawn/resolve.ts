import type { Argv } from '../../model/argv';
import { childSearchPath, SYSTEM_PATH } from '../../model/defaults';
import type { Program } from '../../model/spec';
import { loadLibc } from '../linux/libc';
import { assumedAccount } from '../privileges';
import { requireTerminals } from '../terminal/pty';
import { hasProcfs } from '../processes/procfs';
import { accountOf, type Account, variablesOf, withGroup } from '../users';
import { readEnvFile } from './env-file';
import { checkDirectory, checkInterpreter, findProgram } from './executable';
import { limitCommands } from './limits';
import { nicenessCommand } from './niceness';

type SpawnOptions = Pick<Program, 'argv' | 'directory'> & Partial<Omit<Program, 'output' | 'pidfile'>>;
type EnvVars = Readonly<Record<string, string>>;
/** A null value unsets the variable. */
type EnvChanges = Readonly<Record<string, string | null>>;

/** A program whose file, user, environment and limits have been looked up and checked. */
export interface ResolvedSpawn {
  readonly file: string;
  readonly argv: Argv;
  readonly directory: string;
  readonly env: EnvVars;
  /** It is present only when it differs from our own. */
  readonly account?: Required<Account>;
  /** Shell commands that must run in the child first. */
  readonly setup: readonly string[];
  /** A command that sets its niceness and execs the rest. It is empty when there is nothing to change. */
  readonly nice: Argv;
}

/** Throws a message fit for `status`. If a shell met the same faults, they would show only as an exit code. */
export type SpawnResolver = (options: SpawnOptions) => ResolvedSpawn;

/** What our own service manager tells us. A service would take it as meant for itself. */
const MANAGER_VARIABLES: EnvChanges = {
  NOTIFY_SOCKET: null,
  WATCHDOG_USEC: null,
  WATCHDOG_PID: null,
  LISTEN_FDS: null,
  LISTEN_PID: null,
  LISTEN_FDNAMES: null,
};

/** Our own values are those of whichever terminal we were started from, and cron gives none. */
const TERMINAL_VARIABLES: EnvChanges = { TERM: 'xterm-256color', COLUMNS: null, LINES: null };

const NO_NOTIFY_SOCKET = 'the portable host has no NOTIFY_SOCKET; use another check than notify or watchdog';

/** The resolver copies `process.env` only at its first call, because that takes longer than all the rest. */
export function spawnResolver(markerName: string, envUpdates?: () => EnvVars | undefined): SpawnResolver {
  let inherited: EnvVars | undefined;
  return (options) => {
    const { argv, directory, user, group, umask } = options;
    const named = user === undefined ? undefined : accountOf(user);
    const account = group === undefined ? named : withGroup(named, group);
    // One of our own services may have started us, and its marker must not be passed on.
    inherited ??= changed(process.env as EnvVars, {
      ...MANAGER_VARIABLES,
      PATH: childSearchPath(process.env.PATH),
      [markerName]: null,
    });
    const changes = { ...envUpdates?.(), ...changesFor(options, named ?? assumedAccount()) };
    const env = changed(inherited, markerName in changes ? { ...changes, [markerName]: null } : changes);

    const [program = ''] = argv;
    if ([...argv, ...Object.entries(changes).flat()].some((text) => text?.includes('\0'))) {
      throw new Error(`cannot run ${program}: an argument or a variable holds a NUL character`);
    }
    if (options.tty) requireTerminals();
    if (options.notifies && !(loadLibc() && hasProcfs())) throw new Error(NO_NOTIFY_SOCKET);
    checkDirectory(directory);
    const file = findProgram(program, env.PATH ?? SYSTEM_PATH, directory);
    checkInterpreter(file, directory);
    const setup = [...(umask === undefined ? [] : [`umask 0${umask.toString(8)}`]), ...limitCommands(options)];
    const nice = nicenessCommand(options.nice);
    return {
      file,
      argv,
      directory,
      env,
      setup,
      nice,
      account: account?.groups && { ...account, groups: account.groups },
    };
  };
}

function changesFor(
  { directory, keepsUserEnv, searchPath, envFile, env, tty, watchdog }: SpawnOptions,
  account: Account | undefined,
): EnvChanges {
  return {
    PWD: directory,
    ...(tty && TERMINAL_VARIABLES),
    ...(account && !keepsUserEnv && variablesOf(account)),
    ...(searchPath !== undefined && { PATH: searchPath }),
    ...Object.fromEntries([envFile ?? []].flat().flatMap((file) => Object.entries(readEnvFile(file)))),
    ...env,
    ...(watchdog !== undefined && { WATCHDOG_USEC: String(watchdog * 1000) }),
  };
}

function changed(variables: EnvVars, changes: EnvChanges): EnvVars {
  const all = { ...variables, ...changes };
  if (!Object.values(changes).includes(null)) return all as EnvVars;
  return Object.fromEntries(Object.entries(all).filter((pair): pair is [string, string] => pair[1] !== null));
}
