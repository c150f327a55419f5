import type { ControlRequest } from '../../api/requests';
import { ConfigError, entryFromFile, entryFromObject } from '../../config';
import { childSearchPath } from '../../model/defaults';
import type { ResolvedEntry } from '../../model/tree-changes';
import { findNode } from '../../query/find-node';
import { describeChanges } from '../../runtime/reload-plan';
import { UsageError } from '../../util/errors';
import { commandEntry } from '../args/command-entry';
import type { Flags } from '../args/options';
import { hasClash, removeDespite } from '../client/clashes';
import { askIfDaemon, dispatch } from '../client/dispatch';
import { startDaemonFor } from '../client/global-daemon';
import { complain, print } from '../render/terminal';
import { startingFolder } from '../starting-folder';
import { Target } from '../target';
import { noteOnOtherConfig } from '../target/config-in-force';
import { NoConfigError } from '../target/load-config';
import { report } from './operate';

type AddRequest = Extract<ControlRequest, { command: 'add' }>;

export async function add(flags: Flags, path = ''): Promise<number> {
  const [, parent, name = ''] = /^\/*(?:(.+)\/)?([^/]*)$/s.exec(path) ?? [];
  if (name === '') throw new UsageError(`"${path}" does not end in a name; give NAME, or SUPERVISOR/NAME`);
  const target = await Target.find(flags).catch(withGlobalHint);
  const request: AddRequest = { command: 'add', parent, name, entry: await entryOf(flags) };
  return flags.global ? addUnderDaemon(target, request) : report(await dispatch(target, request));
}

/** The child is added before a daemon is started, so that a request which is refused starts nothing. */
async function addUnderDaemon(target: Target, request: AddRequest): Promise<number> {
  const asked = await askIfDaemon(target, request);
  if (asked) return report(asked.reply);
  const result = await dispatch(target, request);
  if (result.refusal) return report(result);
  const path = `${findNode((await target.config()).root, request.parent).path}/${request.name}`;
  print(describeChanges([{ action: 'add', path }]));
  return report(await startDaemonFor(target, path));
}

async function entryOf({ file, set, command }: Flags): Promise<ResolvedEntry> {
  if (file !== undefined) {
    if (command ?? set)
      throw new UsageError(`--file gives the whole entry; leave out ${set ? '--set' : 'the command'}`);
    return entryFromFile(file, startingFolder(), process.env);
  }
  if (!command) throw new UsageError('say what to add: add PATH -- COMMAND, or add PATH --file FILE');
  const keys = await commandEntry(command, set);
  if ('name' in keys) throw new UsageError('--set cannot give the name; it is the end of PATH');
  return withCallersPath(entryFromObject(keys, startingFolder(), process.env));
}

/** The whole of PATH is kept, and not only where the program was found, since a script such as npm looks up `node`. */
function withCallersPath(entry: ResolvedEntry): ResolvedEntry {
  const { env = {} } = entry.data;
  if (typeof env !== 'object' || Array.isArray(env)) return entry;
  return { ...entry, data: { ...entry.data, env: { PATH: childSearchPath(process.env.PATH), ...env } } };
}

function withGlobalHint(error: unknown): never {
  if (!(error instanceof NoConfigError)) throw error;
  throw new NoConfigError(`${error.message}; "add -g" needs none`);
}

export async function remove(flags: Flags, ...paths: string[]): Promise<number> {
  const target = await Target.find(flags);
  try {
    return report(await dispatch(target, { command: 'remove', paths }));
  } catch (error) {
    // A daemon's errors arrive as plain usage errors, so this one is from our own reading of the config.
    if (!(error instanceof ConfigError) || !(await hasClash(target))) throw error;
    return report(await removeDespite(error, target, paths));
  }
}

export async function scale(flags: Flags, path = '', size = ''): Promise<number> {
  if (!/^[+-]?\d{1,9}$/.test(size)) throw new UsageError(`"${size}" is no size for a pool; give such as 4, +1 or -1`);
  const target = await Target.find(flags);
  complain(noteOnOtherConfig(target.locator, await target.origin()));
  return report(
    await dispatch(target, { command: 'scale', path, count: Number(size), isRelative: /^[+-]/.test(size) }),
  );
}
