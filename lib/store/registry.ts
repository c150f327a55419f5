import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { isAlive } from '../host';
import { treesWithProcesses } from '../host/processes/marked-trees';
import type { Config } from '../model/config';
import type { ProcessId } from '../model/host';
import { replaceAtomically } from '../util/atomic-write';
import { attempt, succeeds } from '../util/attempt';
import { digestOf } from '../util/digest';
import { pathsIn, realPathOf } from '../util/files';
import { preferLink } from '../util/links';
import {
  fallbackDir,
  isDefaultStore,
  isFallbackDirOurs,
  prepareStoreDir,
  type StatePaths,
  stateFolders,
  stateHome,
  statePathsFor,
} from './paths';

// The registry lists one user's trees, in a file for each. It leads to a tree when the config does not: after a link has
// been repointed, while the file is broken, or once the store's folder has been deleted. It is kept twice, in the home
// folder and under /tmp, since either may be deleted while a tree runs.

const MAX_NAMES = 100;
const MAX_ENTRY_BYTES = 1024 * 1024;

const entrySchema = v.object({
  version: v.literal(1),
  /** Its real path. */
  store: v.string(),
  /** The store's path as a user gave it. */
  namedAs: v.optional(v.string()),
  /** It is present if the config names the store. That path may draw on variables, whose values have this digest. */
  configured: v.optional(v.object({ variables: v.array(v.string()), digest: v.string() })),
  /** The config that is in force: its name, which may hold links, and the real path that was read. */
  config: v.optional(v.object({ name: v.string(), file: v.string() })),
  /** Every path by which its config has been read since the tree was started, the latest first. */
  names: v.array(v.string()),
  daemon: v.optional(v.object({ pid: v.number(), start: v.string(), boot: v.string() })),
});

export type RegisteredTree = v.InferOutput<typeof entrySchema>;

export interface Registration {
  readonly config: Config;
  readonly namedAs?: string;
  readonly daemon?: ProcessId;
  /** The tree was down, so the names of its earlier configs are forgotten. */
  readonly isFresh?: boolean;
}

/** The effective user's trees. */
export function registeredTrees(): RegisteredTree[] {
  const entries = entryFiles().flatMap((file) => readEntry(file) ?? []);
  return [...new Map(entries.reverse().map((entry) => [entry.store, entry])).values()];
}

export function registeredTree({ treeId }: StatePaths): RegisteredTree | undefined {
  return readableFolders().flatMap((folder) => readEntry(join(folder, `${treeId}.json`)) ?? [])[0];
}

/** Only the holder of the tree's lock may call this. With nowhere to write, the tree is found by its config alone. */
export function register(paths: StatePaths, { config, namedAs, daemon, isFresh }: Registration): void {
  const former = registeredTree(paths);
  const kept = isFresh ? undefined : former;
  const { file, origin: { files: [typed = file] = [] } = {} } = config;
  const inForce = file && typed ? { name: preferLink(kept?.config?.name, typed), file } : kept?.config;
  const names = [...new Set([...Object.values(inForce ?? {}), ...(kept?.names ?? [])])].slice(0, MAX_NAMES);
  const entry = {
    version: 1,
    store: paths.wanted,
    // A real path does not displace a name with a link in it.
    namedAs: (namedAs === paths.wanted ? kept?.namedAs : undefined) ?? namedAs ?? former?.namedAs,
    configured: configuredAs(config, paths.wanted, former?.namedAs),
    config: inForce,
    names,
    daemon,
  };
  const text = JSON.stringify(entry);
  if (!former) forgetDeletedTrees();
  // The fallback folder is written to even if it is not there yet.
  for (const folder of new Set([stateHome(), fallbackDir()])) {
    const entryFile = join(registryIn(folder), `${paths.treeId}.json`);
    if (isReadable(entryFile) && isDeepStrictEqual(readEntry(entryFile), JSON.parse(text))) continue;
    // An entry that is out of date must not pass for the other copy.
    if (!writeEntry(entryFile, text) && isReadable(entryFile)) attempt(() => rmSync(entryFile));
  }
}

/** Whether its config, read in this environment, would have led to this tree. */
export function isNamedByConfig({ store, configured }: RegisteredTree, env: NodeJS.ProcessEnv): boolean {
  return configured ? configured.digest === digestOfValues(configured.variables, env) : isDefaultStore(store);
}

function configuredAs(config: Config, wanted: string, namedAs?: string): RegisteredTree['configured'] {
  const {
    settings: { store },
    expandedEnv,
    envReadByCode = [],
    envUpdates,
  } = config;
  if (store === undefined || (realPathOf(store) !== wanted && store !== namedAs)) return undefined;
  const env = { ...process.env, ...envUpdates, ...expandedEnv };
  const variables = [...Object.keys(expandedEnv), ...envReadByCode].filter(
    (name) => env[name] && store.includes(env[name]),
  );
  return { variables, digest: digestOfValues(variables, env) };
}

function digestOfValues(names: readonly string[], env: NodeJS.ProcessEnv): string {
  return digestOf(JSON.stringify(names.map((name) => env[name])), 8);
}

function writeEntry(file: string, text: string): boolean {
  const options = { draft: `${file}.part`, mode: 0o600 };
  return prepareStoreDir({ store: file }) === undefined && succeeds(() => replaceAtomically(file, text, options));
}

function forgetDeletedTrees(): void {
  const deleted = entryFiles().filter((file) => {
    const entry = readEntry(file);
    return entry && !isStillThere(entry);
  });
  const running = deleted.length > 0 ? treesWithProcesses() : undefined;
  for (const file of deleted) if (!running?.has(basename(file, '.json'))) attempt(() => rmSync(file));
}

export function isStillThere({ store, daemon }: RegisteredTree): boolean {
  const files = Object.values(statePathsFor(store)).flatMap((paths) => [paths.store, paths.lock]);
  return files.some(existsSync) || (daemon !== undefined && isAlive(daemon));
}

/** Root reads other users' entries, so one that is a FIFO or is huge must not hold it up. */
function readEntry(file: string): RegisteredTree | undefined {
  return attempt(() => {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > MAX_ENTRY_BYTES) return undefined;
    return v.parse(entrySchema, JSON.parse(readFileSync(file, 'utf8')));
  });
}

function entryFiles(): string[] {
  return readableFolders()
    .flatMap(pathsIn)
    .filter((file) => file.endsWith('.json'));
}

function registryIn(stateFolder: string): string {
  return join(stateFolder, 'trees');
}

function readableFolders(): string[] {
  return stateFolders().map(registryIn);
}

function isReadable(path: string): boolean {
  return !path.startsWith(`${fallbackDir()}/`) || isFallbackDirOurs();
}
