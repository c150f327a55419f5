// A supervisor that is killed during a spawn records no pid, so its successor looks for the marker. But the child shows
// none from its fork until its exec is over, nor during any later exec, and on a busy machine that can outlast the
// successor's whole start. So "not found" is believed only once no process could still turn out to be that child.
import { attempt } from '../../util/attempt';
import { blockUntil, systemClock } from '../clock';
import type { HostContext } from '../context';
import { launchTime } from '../processes/env-marker';
import { idOf, signalProcess } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { procfs, readProcess } from '../processes/procfs';
import { processTable } from '../processes/table';
import { ProcessSnapshot } from '../processes/table-snapshot';

const EXEC_TIMEOUT_MS = 2000;
/** A process's age is known only to within this. */
const AGE_TOLERANCE_MS = 1500;
/** This is what a reader without ptrace access sees for an address. */
const HIDDEN = '0';

let ownStack: string | undefined;

/** The address of our stack. It is random, and only our forks share it, until their exec. */
export function launcherStack(): string | undefined {
  return processTable() === procfs ? (ownStack ??= attempt(() => readProcess(process.pid)?.stack)) : undefined;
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
    const current = readProcess(pid);
    if (!current) return 'unrelated';
    const isComparable = launcher !== undefined && current.stack !== HIDDEN;
    if (current.isCopy && (isComparable ? current.stack === launcher : name === ownName)) return 'unknown';
    // The child makes a session of its own before its first exec.
    if (current.session !== pid) return 'unrelated';
    if (current.execing) return 'unknown';
    const environment = current.environmentNow();
    if (environment === '' && current.hasEnvironment) return 'unknown';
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
    const current = readProcess(info.pid);
    const isOrphanedCopy =
      current?.isCopy && current.stack === launcher && readProcess(info.parent)?.stack !== launcher;
    if (isOrphanedCopy && launcher !== HIDDEN) signalProcess(idOf(info), 'KILL');
  }
  return takeSnapshot();
}
