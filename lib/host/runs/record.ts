import type { Exit, ProcessId, Terminal } from '../../model/host';
import type { NodeRecord } from '../node/launch';
import { isProcessId } from '../processes/identity';
import type { RunDirectory } from './run-directory';

/** What a successor needs to know of a service's latest run. It is first written before the spawn. */
export interface RunRecord {
  /** It is absent for a run that was found with neither record nor marker. */
  readonly nonce?: string;
  readonly startedAt: number;
  readonly fingerprint?: string;
  readonly exitCodes?: readonly number[];
  readonly pidfile?: string;
  /** The service's user, when that is not ours. */
  readonly uid?: number;
  readonly pipes?: readonly string[];
  readonly terminal?: Terminal;
  readonly node?: NodeRecord;
  /** What `launcherStack` gave the supervisor that made the spawn. */
  readonly launcher?: string;
  readonly process?: ProcessId;
  /** Whether the exit file belongs to this run. */
  readonly reports?: boolean;
  /** It uses the second of the service's two exit files, because the run that it was to replace had the first. */
  readonly reportsApart?: boolean;
  readonly wrapper?: ProcessId;
  readonly following?: Following;
  readonly hasLimitTag?: boolean;
  /** The session of the main process, once a pid file has named another than the one that we spawned. */
  readonly session?: number;
  /** The CPU time last reported, where the living processes may not show all of it. */
  readonly cpuSeconds?: number;
  readonly exit?: Exit;
  readonly released?: boolean;
  /** The run that goes on beside this one. Both are in one record, so that a kill cannot part them. */
  readonly former?: StartedRecord;
}

/** How far a run has followed its program's pid file. */
export interface Following {
  readonly file: string;
  /** The stamp of a file that was there before the launch. */
  readonly staleStamp?: string;
  /** The file has named a process of the run. */
  readonly hasNamed?: boolean;
  /** When we found that the main process had ended, and began to wait for the file to name another. */
  readonly endedAt?: number;
}

export type StartedRecord = RunRecord & { readonly process: ProcessId };

export function writeRecord(directory: RunDirectory, key: string, record: RunRecord): boolean {
  return directory.write(`${key}.run`, { run: record });
}

export function readRecord(directory: RunDirectory, key: string): RunRecord | undefined {
  const { run } = directory.read(`${key}.run`);
  return isRecord(run) ? run : undefined;
}

function isRecord(value: unknown): value is RunRecord {
  const fields = Object(value) as Record<string, unknown>;
  const { startedAt, process, wrapper, terminal, former, pipes = [], exitCodes = [] } = fields;
  const identities = [process, wrapper].every((id) => id === undefined || isProcessId(id));
  if (terminal !== undefined && !isProcessId((Object(terminal) as Partial<Terminal>).relay)) return false;
  if (former !== undefined && !(isRecord(former) && former.process)) return false;
  return typeof startedAt === 'number' && identities && Array.isArray(pipes) && Array.isArray(exitCodes);
}
