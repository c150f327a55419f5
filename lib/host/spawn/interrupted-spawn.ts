// A supervisor that is killed during a spawn records no pid, so its successor looks for the marker. But the child shows
// none from its fork until its exec is over, nor during any later exec, and on a busy machine that can outlast the
// successor's whole start. So "not found" is believed only once no process could still turn out to be that child.
import { readFileSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { tolerating } from '../../util/file-io';
import { blockUntil, systemClock } from '../clock';
import type { HostContext } from '../context';
import { withSpareDescriptor } from '../descriptors';
import { launchTime } from '../processes/env-marker';
import { idOf, signalProcess } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { procfs } from '../processes/procfs';
import { processTable } from '../processes/table';
import { ProcessSnapshot } from '../processes/table-snapshot';

const EXEC_TIMEOUT_MS = 2000;
/** A process's age is known only to within this. */
const AGE_TOLERANCE_MS = 1500;
const PF_FORKNOEXEC = 0x40;
/** This is what a reader without ptrace access sees for an address. */
const HIDDEN = '0';

/** A process's memory as /proc/PID/stat shows it (proc(5)). */
interface Image {
  /** It has made no exec since its fork. */
  readonly isCopy: boolean;
  readonly isLoading: boolean;
  readonly stack: string;
  readonly hasEnvironment: boolean;
}

let ownStack: string | undefined;

/** The address of our stack. It is random, and only our forks share it, until their exec. */
export function launcherStack(): string | undefined {
  return processTable() === procfs ? (ownStack ??= attempt(() => imageOf(process.pid)?.stack)) : undefined;
}

/** A snapshot that shows the marker on the child of an interrupted spawn, if there is one that can still run. */
export function snapshotAfterSpawn(context: HostContext, nonce: string, launcher?: string): ProcessSnapshot {
  const { capture, markerName, tableCache } = context;
  // A host that only reads starts nothing, so it need not be certain.
  if (!capture || processTable() !== procfs) return tableCache.recent();
  const ownName = procfs.read(process.pid)?.name;
  const takeSnapshot = (): ProcessSnapshot => new ProcessSnapshot(procfs.list(), markerName);
  const youngProcesses = (): ProcessInfo[] =>
    procfs.list().filter(({ zombie, kernel, start }) => {
      return !zombie && !kernel && systemClock.now() - procfs.age(start) > launchTime(nonce) - AGE_TOLERANCE_MS;
    });

  const verdictOn = ({ pid, name }: ProcessInfo): 'marked' | 'unrelated' | 'unknown' => {
    const image = imageOf(pid);
    if (!image) return 'unrelated';
    const isComparable = launcher !== undefined && image.stack !== HIDDEN;
    if (image.isCopy && (isComparable ? image.stack === launcher : name === ownName)) return 'unknown';
    // The child makes a session of its own before its first exec.
    if (procfs.read(pid)?.session !== pid) return 'unrelated';
    if (image.isLoading) return 'unknown';
    const environment = read(pid, 'environ');
    if (environment === '' && image.hasEnvironment) return 'unknown';
    const marker = environment?.split('\0').find((variable) => variable.startsWith(`${markerName}=`));
    return marker?.split(':')[1] === nonce ? 'marked' : 'unrelated';
  };

  const settled = blockUntil(() => {
    const verdicts = youngProcesses().map((info) => ({ pid: info.pid, verdict: verdictOn(info) }));
    if (verdicts.some(({ verdict }) => verdict === 'unknown')) return undefined;
    const snapshot = takeSnapshot();
    const isMissed = (info?: ProcessInfo): boolean => info?.zombie === false && !snapshot.markerOf(info);
    return verdicts.some(({ pid, verdict }) => verdict === 'marked' && isMissed(snapshot.get(pid)))
      ? undefined
      : snapshot;
  }, EXEC_TIMEOUT_MS);
  if (settled) return settled;

  // A child that is still a copy of its launcher has run nothing of its program, and with KILL pending it never will.
  for (const info of youngProcesses()) {
    const image = imageOf(info.pid);
    const isOrphanedCopy = image?.isCopy && image.stack === launcher && imageOf(info.parent)?.stack !== launcher;
    if (isOrphanedCopy && launcher !== HIDDEN) signalProcess(idOf(info), 'KILL');
  }
  return takeSnapshot();
}

function imageOf(pid: number): Image | undefined {
  const stat = read(pid, 'stat');
  if (!stat) return undefined;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const field = (number: number): string => fields[number - 3] ?? HIDDEN;
  return {
    isCopy: (Number(field(9)) & PF_FORKNOEXEC) !== 0,
    isLoading: field(23) !== '0' && field(26) === '0',
    stack: field(28),
    hasEnvironment: field(50) !== field(51),
  };
}

function read(pid: number, name: string): string | undefined {
  const readIt = (): string => readFileSync(`/proc/${pid}/${name}`, 'latin1');
  return tolerating(['ENOENT', 'ESRCH', 'EACCES', 'EPERM'], () => withSpareDescriptor(readIt));
}
