import { defer, map, of, race, takeUntil, tap, timer, type Observable } from 'rxjs';
import type { ProcessId } from '../../model/host';
import { systemClock } from '../clock';
import type { HostContext } from '../context';
import { attempt } from '../../util/attempt';
import { bootId, entryOf, idOf, isAlive, isProcessId, isSame } from '../processes/identity';
import { launchTime, newNonce, type Marker } from '../processes/env-marker';
import { signalGroup } from '../processes/signals';

const VERSION = 1;

interface ActionRecord {
  readonly version: number;
  readonly boot: string;
  readonly nonce: string;
  /** Null for no limit, which JSON cannot say. */
  readonly timeout: number | null;
  readonly process?: ProcessId;
  readonly over?: boolean;
}

export function actionName(key: string): string {
  return `${key}.action`;
}

/** Notes an action from before its spawn until its end, so that a successor does not begin another beside it. */
export class ActionNote {
  readonly marker: Marker;
  private record: ActionRecord;

  constructor(
    private readonly context: HostContext,
    key: string,
    timeout: number,
  ) {
    this.marker = { key: actionName(key), nonce: newNonce() };
    this.record = { version: VERSION, boot: bootId(), nonce: this.marker.nonce, timeout };
    this.amend({});
  }

  amend(change: Pick<ActionRecord, 'process' | 'over'>): void {
    this.record = { ...this.record, ...change };
    this.context.directory.write(this.marker.key, this.record);
  }
}

/** An action that outstays its timeout is killed, as it would have been by the supervisor that began it. */
export function actionOver(context: HostContext, key: string): Observable<void> {
  return defer(() => {
    const record = Object(context.directory.read(actionName(key))) as ActionRecord;
    if (record.version !== VERSION || record.boot !== bootId() || record.over) return of(undefined);
    const process = isProcessId(record.process) ? record.process : findMarked(context, key, record.nonce);
    if (!process || !isAlive(process)) return of(undefined);

    const left = launchTime(record.nonce) + (record.timeout ?? Infinity) - systemClock.now();
    const kill = (): void => {
      // One found by its marker may be the daemon that the action left.
      if (context.capture && isSame(record.process, process) && entryOf(process)) signalGroup(process.pid, 'KILL');
    };
    return race(context.system.watch(process), timer(Math.max(0, left), systemClock).pipe(tap(kill))).pipe(
      map(() => undefined),
      takeUntil(context.closed$),
    );
  });
}

function findMarked({ census }: HostContext, key: string, nonce: string): ProcessId | undefined {
  const marked = attempt(() => census.recent().markedWith(actionName(key))) ?? [];
  const found = marked.find(({ entry, marker }) => marker.nonce === nonce && entry.session === entry.pid);
  return found && idOf(found.entry);
}
