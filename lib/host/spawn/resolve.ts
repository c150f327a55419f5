import type { Argv } from '../../model/argv';
import { childSearchPath, SYSTEM_PATH } from '../../model/defaults';
import type { Program } from '../../model/spec';
import { assumedAccount } from '../privileges';
import { requireTerminals } from '../terminal/pty';
import { accountOf, type Account, variablesOf } from '../users';
import { readEnvFile } from './env-file';
import { checkDirectory, checkInterpreter, findProgram } from './executable';
import { limitCommands } from './limits';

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

/** The resolver copies `process.env` only at its first call, because that takes longer than all the rest. */
export function spawnResolver(markerName: string, envUpdates?: () => EnvVars | undefined): SpawnResolver {
  let inherited: EnvVars | undefined;
  return (options) => {
    const { argv, directory, user, umask } = options;
    const account = user === undefined ? undefined : accountOf(user);
    // One of our own services may have started us, and its marker must not be passed on.
    inherited ??= changed(process.env as EnvVars, {
      ...MANAGER_VARIABLES,
      PATH: childSearchPath(process.env.PATH),
      [markerName]: null,
    });
    const changes = { ...envUpdates?.(), ...changesFor(options, account ?? assumedAccount()) };
    const env = changed(inherited, markerName in changes ? { ...changes, [markerName]: null } : changes);

    const [program = ''] = argv;
    if ([...argv, ...Object.entries(changes).flat()].some((text) => text?.includes('\0'))) {
      throw new Error(`cannot run ${program}: an argument or a variable holds a NUL character`);
    }
    if (options.tty) requireTerminals();
    checkDirectory(directory);
    const file = findProgram(program, env.PATH ?? SYSTEM_PATH, directory);
    checkInterpreter(file, directory);
    const setup = [...(umask === undefined ? [] : [`umask 0${umask.toString(8)}`]), ...limitCommands(options)];
    return { file, argv, directory, env, setup, account: account?.groups && { ...account, groups: account.groups } };
  };
}

function changesFor(
  { directory, keepsUserEnv, searchPath, envFile, env, tty }: SpawnOptions,
  account: Account | undefined,
): EnvChanges {
  return {
    PWD: directory,
    ...(tty && TERMINAL_VARIABLES),
    ...(account && !keepsUserEnv && variablesOf(account)),
    ...(searchPath !== undefined && { PATH: searchPath }),
    ...(envFile !== undefined && readEnvFile(envFile)),
    ...env,
  };
}

function changed(variables: EnvVars, changes: EnvChanges): EnvVars {
  const all = { ...variables, ...changes };
  if (!Object.values(changes).includes(null)) return all as EnvVars;
  return Object.fromEntries(Object.entries(all).filter((pair): pair is [string, string] => pair[1] !== null));
}
