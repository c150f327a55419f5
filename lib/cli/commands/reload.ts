import type { ControlRequest } from '../../api/requests';
import type { ConfigOrigin } from '../../model/config';
import { EnvPlaceholders } from '../../redact/env-placeholders';
import type { OperationResult } from '../../runtime/operations';
import { codeOf, UsageError } from '../../util/errors';
import { realPathOf } from '../../util/files';
import { choicesIn, type Flags } from '../args/options';
import { askIfDaemon, dispatch } from '../client/dispatch';
import { planWithoutDaemon } from '../client/without-daemon';
import { Target } from '../target';
import { refuseOtherTreesConfig, refuseStaleFolder } from '../target/config-in-force';
import { report } from './operate';

type ReloadRequest = Extract<ControlRequest, { dryRun: boolean }>;

const REPLACE_DAEMON = 'replace the daemon with "stop_supervisor" and "start", which restarts only what has changed';

export async function reload(flags: Flags, path?: string): Promise<number> {
  if (path !== undefined) return reloadService(flags, path);
  const target = await Target.find(flags);
  const origin = await target.origin();
  refuseStaleFolder(target.locator, origin);
  refuseOtherTreesConfig(target.locator, origin);
  const { dryRun = false, force, updateEnv } = flags;
  const env = process.env as Record<string, string>;
  const choices = choicesIn(flags);
  // The daemon passes over a choice that its config does not offer, and only a load of our own refuses it.
  if (Object.keys(choices).length > 0) await target.ownConfig();
  const command = flags.rolling ? 'reload_rolling' : 'reload_as_caller';
  try {
    return report(await send(target, { command, dryRun, force, origin, env, updateEnv, choices }));
  } catch (error) {
    if (codeOf(error) !== 'unknown_request' || updateEnv || flags.rolling) throw error;
    return report(withWhatItMissed(await send(target, { command: 'reload', dryRun, force }), target, origin));
  }
}

async function reloadService(flags: Flags, path: string): Promise<number> {
  if (flags.dryRun ?? flags.force ?? flags.updateEnv ?? flags.rolling ?? Object.keys(choicesIn(flags))[0])
    throw new UsageError('with a path, reload takes no options of its own; leave the path out to reload our config');
  return report(await dispatch(await Target.find(flags), { command: 'reload_service', path }));
}

async function send(target: Target, request: ReloadRequest): Promise<OperationResult> {
  if (!request.dryRun) return dispatch(target, request);
  const asked = await askIfDaemon(target, request);
  return asked?.reply ?? planWithoutDaemon(target, request.force, request.command === 'reload_rolling');
}

/** A daemon of 0.1.0 reads its own file with its own variables. Its store shows whether those were the caller's. */
function withWhatItMissed(result: OperationResult, { locator }: Target, origin?: ConfigOrigin): OperationResult {
  const found = locator.read();
  if (found.is !== 'ours') return result;
  const { config, blanked } = found.stored;
  const named = origin?.files[0] === undefined ? config : realPathOf(origin.files[0]);
  if (named !== config)
    return {
      notes: [],
      problems: [...result.problems, `the daemon goes by ${config}, not ${named}; ${REPLACE_DAEMON}`],
    };
  const values = Object.fromEntries(blanked.names.map((name) => [name, process.env[name]]));
  if (Object.values(values).includes(undefined) || new EnvPlaceholders(values).digest === blanked.digest) return result;
  const note = `the daemon has kept its own value of ${blanked.names.join(' or ')}; to use yours, ${REPLACE_DAEMON}`;
  return { ...result, notes: [note, ...result.notes] };
}
