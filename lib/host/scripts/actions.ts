import { defer, map, of, race, takeUntil, tap, timer, type Observable } from 'rxjs';
import type { ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { systemClock } from '../clock';
import type { HostContext } from '../context';
import { launchTime, newNonce, type Marker } from '../processes/env-marker';
import { infoOf, idOf, isAlive, isProcessId, isSame } from '../processes/identity';
import { signalGroup } from '../processes/signals';
import { launcherStack, snapshotAfterSpawn } from '../spawn/interrupted-spawn';

interface ActionRecord {
  readonly nonce: string;
  /** Infinity is stored as null, because JSON cannot express it. */
  readonly timeout: number | null;
  readonly launcher?: string;
  readonly process?: ProcessId;
  readonly over?: boolean;
}

interface ActionRecorder {
  readonly marker: Marker;
  amend(change: Pick<ActionRecord, 'process' | 'over'>): void;
}

export function actionName(key: string): string {
  return `${key}.action`;
}

/** Records an action from before its spawn until its end, so that a successor does not start a second one. */
export function recordAction({ directory }: HostContext, key: string, timeout: number): ActionRecorder {
  const marker = { key: actionName(key), nonce: newNonce() };
  const record: ActionRecord = { nonce: marker.nonce, timeout, launcher: launcherStack() };
  directory.write(marker.key, record);
  return { marker, amend: (change) => void directory.write(marker.key, Object.assign(record, change)) };
}

/** Waits for an action that an earlier supervisor began, and kills it at its timeout as that one would have. */
export function awaitAction(context: HostContext, key: string): Observable<void> {
  return defer(() => {
    const record = context.directory.read(actionName(key)) as Partial<ActionRecord>;
    if (record.nonce === undefined || record.over) return of(undefined);
    const process = isProcessId(record.process)
      ? record.process
      : findMarked(context, key, record.nonce, record.launcher);
    if (!process || !isAlive(process)) return of(undefined);

    const left = launchTime(record.nonce) + (record.timeout ?? Infinity) - systemClock.now();
    const kill = (): void => {
      // A process that was found only by its marker may be the daemon that the action started, so it is spared.
      if (context.capture && isSame(record.process, process) && infoOf(process)) signalGroup(process.pid, 'KILL');
    };
    return race(context.system.watch(process), timer(Math.max(0, left), systemClock).pipe(tap(kill))).pipe(
      map(() => undefined),
      takeUntil(context.closed$),
    );
  });
}

export function isActionAlive({ directory }: HostContext, key: string): boolean {
  const { process } = directory.read(actionName(key));
  return isProcessId(process) && isAlive(process);
}

function findMarked(context: HostContext, key: string, nonce: string, launcher?: string): ProcessId | undefined {
  const marked = attempt(() => snapshotAfterSpawn(context, nonce, launcher).markedWith(actionName(key))) ?? [];
  const found = marked.find(({ info, marker }) => marker.nonce === nonce && info.session === info.pid);
  return found && idOf(found.info);
}
