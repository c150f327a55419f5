import { childrensPath, SYSTEM_PATH } from '../../model/defaults';
import type { Argv, Program } from '../../model/spec';
import { accountOf, type Account } from './account';
import { readEnvFile } from './env-file';
import { checkDirectory, checkInterpreter, findProgram } from './executable';
import { limitCommands } from './limits';

type Wishes = Pick<Program, 'argv' | 'directory'> & Partial<Omit<Program, 'output' | 'pidfile'>>;

/** A program with all looked up that could be missing. */
export interface Plan {
  readonly file: string;
  readonly argv: Argv;
  readonly directory: string;
  readonly env: Readonly<Record<string, string>>;
  /** Present when it is not ours. */
  readonly account?: Required<Account>;
  /** Shell commands that must run in the child first. */
  readonly setup: readonly string[];
}

/** Throws a phrase fit for `status`. Behind a shell, the same faults would show only as an exit code. */
export function planFor(wishes: Wishes, markerName: string): Plan {
  const { argv, directory, user, envFile, searchPath, umask } = wishes;
  const account = user === undefined ? undefined : accountOf(user);
  const layered: Record<string, string | null> = {
    ...(process.env as Record<string, string>),
    PATH: childrensPath(process.env.PATH),
    ...(account && !wishes.keepsUserEnv && { HOME: account.home, USER: account.name, LOGNAME: account.name }),
    ...(searchPath !== undefined && { PATH: searchPath }),
    ...(envFile !== undefined && readEnvFile(envFile)),
    ...wishes.env,
  };
  const env = Object.fromEntries(Object.entries(layered).filter((pair): pair is [string, string] => pair[1] !== null));
  // We may have been started by one of our own services.
  delete env[markerName];

  const [program = ''] = argv;
  if ([argv, Object.keys(env), Object.values(env)].some((texts) => texts.some((text) => text.includes('\0')))) {
    throw new Error(`cannot run ${program}: an argument or a variable holds a NUL character`);
  }
  checkDirectory(directory);
  const file = findProgram(program, env.PATH ?? SYSTEM_PATH, directory);
  checkInterpreter(file, directory);
  const setup = [...(umask === undefined ? [] : [`umask 0${umask.toString(8)}`]), ...limitCommands(wishes)];
  return { file, argv, directory, env, setup, account: account?.groups && { ...account, groups: account.groups } };
}
