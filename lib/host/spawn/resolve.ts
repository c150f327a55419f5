import { childSearchPath, SYSTEM_PATH } from '../../model/defaults';
import type { Argv, Program } from '../../model/spec';
import { accountOf, type Account } from '../users';
import { readEnvFile } from './env-file';
import { checkDirectory, checkInterpreter, findProgram } from './executable';
import { limitCommands } from './limits';

type SpawnOptions = Pick<Program, 'argv' | 'directory'> & Partial<Omit<Program, 'output' | 'pidfile'>>;
type Variables = Readonly<Record<string, string>>;
/** Null unsets. */
type Changes = Readonly<Record<string, string | null>>;

/** A program with all looked up that could be missing. */
export interface ResolvedSpawn {
  readonly file: string;
  readonly argv: Argv;
  readonly directory: string;
  readonly env: Variables;
  /** Present when it is not ours. */
  readonly account?: Required<Account>;
  /** Shell commands that must run in the child first. */
  readonly setup: readonly string[];
}

/** Throws a phrase fit for `status`. Behind a shell, the same faults would show only as an exit code. */
export type SpawnResolver = (wishes: SpawnOptions) => ResolvedSpawn;

/** It reads our environment once, for its first plan, since that takes longer than all the rest. */
export function spawnResolver(markerName: string): SpawnResolver {
  let inherited: Variables | undefined;
  return (wishes) => {
    const { argv, directory, user, umask } = wishes;
    const account = user === undefined ? undefined : accountOf(user);
    // We may have been started by one of our own services.
    inherited ??= changed(process.env as Variables, { PATH: childSearchPath(process.env.PATH), [markerName]: null });
    const changes = changesFor(wishes, account);
    const env = changed(inherited, markerName in changes ? { ...changes, [markerName]: null } : changes);

    const [program = ''] = argv;
    if ([...argv, ...Object.entries(changes).flat()].some((text) => text?.includes('\0'))) {
      throw new Error(`cannot run ${program}: an argument or a variable holds a NUL character`);
    }
    checkDirectory(directory);
    const file = findProgram(program, env.PATH ?? SYSTEM_PATH, directory);
    checkInterpreter(file, directory);
    const setup = [...(umask === undefined ? [] : [`umask 0${umask.toString(8)}`]), ...limitCommands(wishes)];
    return { file, argv, directory, env, setup, account: account?.groups && { ...account, groups: account.groups } };
  };
}

function changesFor({ keepsUserEnv, searchPath, envFile, env }: SpawnOptions, account: Account | undefined): Changes {
  return {
    ...(account && !keepsUserEnv && { HOME: account.home, USER: account.name, LOGNAME: account.name }),
    ...(searchPath !== undefined && { PATH: searchPath }),
    ...(envFile !== undefined && readEnvFile(envFile)),
    ...env,
  };
}

function changed(variables: Variables, changes: Changes): Variables {
  const all = { ...variables, ...changes };
  if (!Object.values(changes).includes(null)) return all as Variables;
  return Object.fromEntries(Object.entries(all).filter((pair): pair is [string, string] => pair[1] !== null));
}
