// What a launch adds for a program that forks, or that reports to a `NOTIFY_SOCKET`.
import type { Program } from '../../model/spec';
import type { HostContext } from '../context';
import type { Sender } from '../notify/notes';
import { limitTagCommand } from '../processes/limit-tag';
import type { ResolvedSpawn } from '../spawn/resolve';
import { readPidfile } from './pidfile';
import type { RunRecord } from './record';

export function followingOf({ followedPidfile: file }: Program): Pick<RunRecord, 'following' | 'hasLimitTag'> {
  return file === undefined ? {} : { following: { file, staleStamp: readPidfile(file)?.stamp }, hasLimitTag: true };
}

export function senderOf(path: string, key: string, record: RunRecord & { readonly nonce: string }): Sender {
  const { nonce, uid, pipes, process, wrapper, session, hasLimitTag } = record;
  return { path, key, nonce, uid, pipes, process, wrapper, session, hasLimitTag };
}

/** This opens the run's `NOTIFY_SOCKET`, which must be released even if the spawn fails. */
export function withProtocols(
  context: HostContext,
  resolved: ResolvedSpawn,
  program: Program,
  run: Sender,
): ResolvedSpawn {
  const { env, setup } = resolved;
  return {
    ...resolved,
    env: program.notifies ? { ...env, NOTIFY_SOCKET: context.notify.open(run) } : env,
    setup: run.hasLimitTag ? [...setup, limitTagCommand(run.nonce)] : setup,
  };
}
