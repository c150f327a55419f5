import { ConfigError } from '../config';
import type { Choices, Config, ConfigOrigin, ConfigRequest } from '../model/config';
import { realPathOf } from '../util/files';
import { preferLink } from '../util/links';

// A reload from the command line reads the file that its caller names, and minds the caller's environment.

type Variables = Readonly<Record<string, string>>;

interface Caller {
  /** It is absent if the caller found us by the store alone. */
  readonly origin?: ConfigOrigin;
  readonly env: Variables;
  readonly updateEnv?: boolean;
  readonly choices?: Choices;
}

/** The config to apply, and what the caller must be told about it. No note holds a variable's value. */
export async function readForCaller(
  inForce: Config,
  caller: Caller,
  read: (request: ConfigRequest) => Promise<Config>,
): Promise<{ config: Config; notes: string[] }> {
  const files = originFor(inForce.origin, caller.origin);
  const origin = files && { ...files, choices: { ...inForce.origin?.choices, ...caller.choices } };
  const ours = { ...process.env, ...inForce.envUpdates };
  const differing = Object.keys(caller.env).filter((name) => caller.env[name] !== ours[name]);
  const differingIn = (config: Config): string[] => variablesOf(config).filter((name) => differing.includes(name));
  const taking = (names: readonly string[]): ConfigRequest => ({
    origin,
    envUpdates: names.length === 0 ? inForce.envUpdates : { ...inForce.envUpdates, ...pick(caller.env, names) },
  });
  // Only a read with all of the caller's values can tell which of them the config draws on.
  const namesToTake = async (): Promise<string[]> => differingIn(await read(taking(differing)));

  const taken = caller.updateEnv ? await namesToTake() : [];
  const config = await read(taking(taken)).catch(async (error: unknown) => {
    if (!(error instanceof ConfigError) || caller.updateEnv) throw error;
    const hints = (await namesToTake().catch(() => [])).map(describeDifference);
    throw hints.length > 0 ? new ConfigError([error.message, ...hints].join('\n')) : error;
  });
  const [[before = ''] = [], [now] = []] = [inForce.origin?.files, origin?.files];
  const dropsLink = now === config.file && before !== now && before !== realPathOf(before);
  const notes = [
    ...(dropsLink ? [`the tree no longer follows ${before}, until a reload names that again`] : []),
    ...(config.file === inForce.file ? [] : [`reading ${config.file} in place of ${inForce.file}`]),
    ...(caller.updateEnv
      ? taken.map((name) => `taking your value of ${name}`)
      : differingIn(config).map(describeDifference)),
  ];
  return { config, notes };
}

/** The same file by any name is read as before: with its overrides, from its working folder, and through its link. */
function originFor(inForce: ConfigOrigin | undefined, named: ConfigOrigin | undefined): ConfigOrigin | undefined {
  const [[former, ...formerOverrides], [file, ...overrides]] = [inForce?.files ?? [], named?.files ?? []];
  if (!inForce || former === undefined || file === undefined) return inForce;
  if (realPathOf(former) !== realPathOf(file)) return named;
  const files = [preferLink(former, file), ...(overrides.length > 0 ? overrides : formerOverrides)];
  return { files, cwd: inForce.cwd, type: named?.type ?? inForce.type };
}

function variablesOf({ expandedEnv, envReadByCode = [] }: Config): string[] {
  return [...new Set([...Object.keys(expandedEnv), ...envReadByCode])].sort();
}

function pick(variables: Variables, names: readonly string[]): Variables {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => names.includes(name)));
}

function describeDifference(name: string): string {
  return `your value of ${name} is not the daemon's, and is not used; "reload --update-env" takes it`;
}
