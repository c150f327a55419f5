import { defer, Observable, type Subscriber, Subscription, takeUntil } from 'rxjs';
import { messageOf } from '../../util/errors';
import type { Exit, ScriptRequest, ScriptResult } from '../../model/host';
import { spawnFor } from '../spawn/exec-chain';
import type { ResolvedSpawn } from '../spawn/resolve';
import { systemClock, tick$ } from '../clock';
import type { HostContext } from '../context';
import { errorWithContext, withErrorContext } from '../../util/system-errors';
import { identifyOwn } from '../processes/identity';
import { TurnQueue } from '../spawn/spawn-queue';
import { keyOf } from '../runs/run-directory';
import { signalGroup } from '../processes/signals';
import type { Child } from '../system';
import { actionName, ActionNote } from './actions';
import { Semaphore } from '../../util/semaphore';
import { Transcript, trimLeftover } from './output-file';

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
  private readonly slots = new Semaphore(QUERIES_AT_ONCE);
  private readonly transcriptsInUse = new Set<string>();
  private sparesActions = false;

  constructor(private readonly context: HostContext) {}

  // With callbacks inside: a chain of operators for each script cost more than its spawn.
  execute(script: ScriptRequest): Observable<ScriptResult> {
    return new Observable<ScriptResult>((waiter) => {
      const begin = (): void => {
        try {
          this.run(script, waiter, giveUpSlot);
        } catch (error) {
          answer(waiter, { failure: messageOf(error), output: '' });
        }
      };
      const queueUp = (): void => waiter.add(this.queue.turn$.subscribe(begin));
      const giveUpSlot = script.purpose === 'query' ? this.slots.take(queueUp) : undefined;
      if (!giveUpSlot) queueUp();
      return giveUpSlot;
    }).pipe(takeUntil(this.context.closed$));
  }

  /** For when we leave: a start script that is killed halfway may leave anything behind. */
  letActionsFinish(): void {
    this.sparesActions = true;
  }

  private run(script: ScriptRequest, waiter: Subscriber<ScriptResult>, giveUpSlot?: () => void): void {
    const { system, directory, markerName, planFor } = this.context;
    const isAction = script.purpose === 'action';
    const doing = `cannot run ${script.argv[0]}`;
    if (isAction && !directory.writable) throw new Error(`${doing}: this command only reads`);

    const plan = planFor(script);
    // A command that only reads has no log to show the output in.
    const transcript = directory.writable ? withErrorContext(doing, () => this.transcriptOf(script, plan)) : undefined;
    const note = isAction ? new ActionNote(this.context, keyOf(script.path), script.timeout) : undefined;
    const output = transcript?.descriptor ?? 'ignore';
    const mark = note && { name: markerName, marker: note.marker };
    const began = systemClock.now();
    const minding = tick$.subscribe(() => {
      transcript?.trim();
      if (systemClock.now() - began >= SLOT_TIME) giveUpSlot?.();
    });
    minding.add(() => {
      transcript?.close();
      if (transcript) this.transcriptsInUse.delete(transcript.name);
      if (!this.sparesActions) note?.amend({ over: true });
    });

    const end = (ending: Ending): void => {
      const result = { ...ending, output: transcript?.text() ?? '' };
      minding.unsubscribe();
      answer(waiter, result);
    };
    const spawning = defer(() => system.spawn(spawnFor(plan, { stdio: ['ignore', output, output], mark }))).subscribe({
      next: (child) => {
        note?.amend({ process: identifyOwn(child.pid) });
        waiter.add(this.awaitEnd(child, script, end));
      },
      error: (error) => end({ failure: errorWithContext(doing, error).message }),
    });
    waiter.add(spawning);
    waiter.add(minding);
  }

  /** To unsubscribe is to kill the script. */
  private awaitEnd(child: Child, { timeout, purpose }: ScriptRequest, end: (ending: Ending) => void): Subscription {
    const { pid, exit$ } = child;
    const waiting = new Subscription(() => {
      const spared = purpose === 'action' && this.sparesActions;
      if (this.running.has(pid) && !spared) signalGroup(pid, 'KILL');
    });
    let lateness: Ending | undefined;
    const kill = (): void => {
      const ending = (lateness = { failure: `timed out after ${timeout / 1000}s` });
      // What an action has detached may be the very daemon that it was run for.
      if (purpose === 'query') this.context.system.killTree(child);
      else signalGroup(pid, 'KILL');
      waiting.add(systemClock.schedule(() => end(ending), KILL_TIME));
    };
    waiting.add(systemClock.schedule(kill, timeout));
    this.running.add(pid);
    exit$.subscribe((exit) => {
      this.running.delete(pid);
      if (!waiting.closed) end(lateness ?? endingOf(exit));
    });
    return waiting;
  }

  private transcriptOf({ path, purpose }: ScriptRequest, { account }: ResolvedSpawn): Transcript {
    const { directory, log } = this.context;
    const key = keyOf(path);
    if (purpose === 'query') trimLeftover(directory, actionName(key), log);
    const stem = purpose === 'query' ? `${key}.query` : actionName(key);
    let name = stem;
    // Two probes of one service may run at once.
    for (let count = 2; this.transcriptsInUse.has(name); count++) name = `${stem}-${count}`;
    const transcript = new Transcript(directory, name, account);
    this.transcriptsInUse.add(name);
    return transcript;
  }
}

function answer(waiter: Subscriber<ScriptResult>, result: ScriptResult): void {
  waiter.next(result);
  waiter.complete();
}

function endingOf({ code, signal }: Exit): Ending {
  return code === undefined ? { failure: signal ? `killed by SIG${signal}` : 'its exit status was lost' } : { code };
}
