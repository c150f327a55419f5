import {
  catchError,
  concatMap,
  defer,
  delay,
  finalize,
  map,
  of,
  race,
  take,
  takeUntil,
  tap,
  timer,
  type Observable,
} from 'rxjs';
import { messageOf } from '../../model/errors';
import type { Exit, Script, ScriptResult } from '../../model/host';
import { spawnFor } from '../birth/chain';
import { systemClock, tick$ } from '../clock';
import type { Context } from '../context';
import { explained, explaining } from '../failure';
import { identifyOwn } from '../identity';
import { TurnQueue } from '../queue';
import { keyOf } from '../run-directory';
import { signalGroup } from '../signals';
import type { Child } from '../system';
import { actionName, ActionNote } from './actions';
import { Slots } from './slots';
import { Transcript, trimLeftover } from './transcript';

const QUERIES_AT_ONCE = 16;
/** A query that takes longer is waiting, not working, and must not keep the others out. */
const SLOT_TIME = 1000;
/** A script that is stuck in the kernel does not die even of KILL. */
const KILL_TIME = 2000;

type Ending = Omit<ScriptResult, 'output'>;

/** Runs init scripts and probes. */
export class Scripts {
  /** Pids of the scripts that run now, each the leader of a session. */
  readonly running = new Set<number>();
  private readonly queue = new TurnQueue();
  private readonly slots = new Slots(QUERIES_AT_ONCE);
  private readonly transcriptsInUse = new Set<string>();
  private sparesActions = false;

  constructor(private readonly context: Context) {}

  execute(script: Script): Observable<ScriptResult> {
    const slot$ = script.purpose === 'query' ? this.slots.slot$ : of(() => undefined);
    return slot$.pipe(
      concatMap((giveUpSlot) => this.queue.turn$.pipe(concatMap(() => this.run(script, giveUpSlot)))),
      take(1),
      catchError((error) => of({ failure: messageOf(error), output: '' })),
      takeUntil(this.context.closed$),
    );
  }

  /** For when we leave: a start script that is killed halfway may leave anything behind. */
  letActionsFinish(): void {
    this.sparesActions = true;
  }

  private run(script: Script, giveUpSlot: () => void): Observable<ScriptResult> {
    const { system, directory, markerName, log } = this.context;
    const isAction = script.purpose === 'action';
    const doing = `cannot run ${script.argv[0]}`;
    if (isAction && !directory.writable) throw new Error(`${doing}: this command only reads`);
    const key = keyOf(script.path);
    if (!isAction) trimLeftover(directory, actionName(key), log);

    const plan = this.context.planFor(script);
    const name = this.freeName(isAction ? actionName(key) : `${key}.query`);
    const transcript = explaining(doing, () => new Transcript(directory, name, plan.account));
    this.transcriptsInUse.add(name);
    const note = isAction ? new ActionNote(this.context, key, script.timeout) : undefined;
    const stdio = ['ignore', transcript.descriptor, transcript.descriptor] as const;
    const mark = note && { name: markerName, marker: note.marker };
    const began = systemClock.now();
    const minding = tick$.subscribe(() => {
      transcript.trim();
      if (systemClock.now() - began >= SLOT_TIME) giveUpSlot();
    });
    minding.add(() => {
      transcript.close();
      if (!this.sparesActions) note?.amend({ over: true });
      this.transcriptsInUse.delete(name);
    });

    return defer(() => system.spawn(spawnFor(plan, { stdio, mark }))).pipe(
      catchError((error) => {
        throw explained(doing, error);
      }),
      tap((child) => note?.amend({ process: identifyOwn(child.pid) })),
      concatMap((child) => this.ending(child, script)),
      map((ending) => {
        const output = transcript.text();
        minding.unsubscribe();
        return { ...ending, output };
      }),
      finalize(() => minding.unsubscribe()),
    );
  }

  private ending(child: Child, { timeout, purpose }: Script): Observable<Ending> {
    const { pid, exit$ } = child;
    let late = false;
    this.running.add(pid);
    exit$.subscribe(() => this.running.delete(pid));
    const kill = (): void => {
      late = true;
      // What an action has detached may be the very daemon that it was run for.
      if (purpose === 'query') this.context.system.killTree(child);
      else signalGroup(pid, 'KILL');
    };
    const givenUp$ = timer(timeout, systemClock).pipe(tap(kill), delay(KILL_TIME));
    return race(exit$, givenUp$.pipe(map(() => ({})))).pipe(
      map((exit) => (late ? { failure: `timed out after ${timeout / 1000}s` } : endingOf(exit))),
      finalize(() => {
        const spared = purpose === 'action' && this.sparesActions;
        if (this.running.has(pid) && !spared) signalGroup(pid, 'KILL');
      }),
    );
  }

  /** Two probes of one service may run at once. */
  private freeName(stem: string): string {
    let name = stem;
    for (let count = 2; this.transcriptsInUse.has(name); count++) name = `${stem}-${count}`;
    return name;
  }
}

function endingOf({ code, signal }: Exit): Ending {
  return code === undefined ? { failure: signal ? `killed by SIG${signal}` : 'its exit status was lost' } : { code };
}
