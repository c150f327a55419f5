import { defer, Observable, type Subscriber, Subscription, takeUntil } from 'rxjs';
import type { Exit, ScriptRequest, ScriptResult } from '../../model/host';
import { messageOf } from '../../util/errors';
import { Semaphore } from '../../util/semaphore';
import { errorWithContext, withErrorContext } from '../../util/system-errors';
import { systemClock, tick$ } from '../clock';
import type { HostContext } from '../context';
import { identifyOwn } from '../processes/identity';
import { signalGroup } from '../processes/signals';
import { keyOf } from '../runs/run-directory';
import { execChain } from '../spawn/exec-chain';
import type { ResolvedSpawn } from '../spawn/resolve';
import { SpawnQueue } from '../spawn/spawn-queue';
import type { ChildHandle } from '../system';
import { actionName, recordAction } from './actions';
import { OutputFile, trimLeftover } from './output-file';

const MAX_CONCURRENT_QUERIES = 16;
/** A query that takes longer is waiting and not working, so it gives its slot to another. */
const SLOT_TIMEOUT_MS = 1000;
/** A script in uninterruptible sleep does not die even of KILL, so we stop waiting after this long. */
const KILL_TIMEOUT_MS = 2000;

type ScriptExit = Omit<ScriptResult, 'output'>;

/** Runs init scripts and probes. */
export class ScriptRunner {
  /** Pids of the scripts that run now, each the leader of a session. */
  readonly running = new Set<number>();
  /** The names of their output files. */
  readonly namesInUse = new Set<string>();
  private readonly queue = new SpawnQueue();
  private readonly slots = new Semaphore(MAX_CONCURRENT_QUERIES);
  private sparesActions = false;

  constructor(private readonly context: HostContext) {}

  // This uses callbacks, because a chain of operators for each script costs more than its spawn.
  execute(script: ScriptRequest): Observable<ScriptResult> {
    return new Observable<ScriptResult>((subscriber) => {
      const begin = (): void => {
        try {
          this.run(script, subscriber, releaseSlot);
        } catch (error) {
          emit(subscriber, { failure: messageOf(error), output: '' });
        }
      };
      const queueUp = (): void => subscriber.add(this.queue.turn$.subscribe(begin));
      const releaseSlot = script.purpose === 'query' ? this.slots.take(queueUp) : undefined;
      if (!releaseSlot) queueUp();
      return releaseSlot;
    }).pipe(takeUntil(this.context.closed$));
  }

  /** Call this before we exit, because a start script that is killed halfway may leave anything behind. */
  letActionsFinish(): void {
    this.sparesActions = true;
  }

  private run(script: ScriptRequest, subscriber: Subscriber<ScriptResult>, releaseSlot?: () => void): void {
    const { system, directory, markerName, resolveSpawn } = this.context;
    const isAction = script.purpose === 'action';
    const doing = `cannot run ${script.argv[0]}`;
    if (isAction && !directory.writable) throw new Error(`${doing}: this command only reads`);

    const resolved = resolveSpawn(script);
    // A read-only host has no log to show the output in.
    const file = directory.writable ? withErrorContext(doing, () => this.outputFileFor(script, resolved)) : undefined;
    const recorder = isAction ? recordAction(this.context, keyOf(script.path), script.timeout) : undefined;
    const output = file?.descriptor ?? 'ignore';
    const mark = recorder && { name: markerName, marker: recorder.marker };
    const began = systemClock.now();
    const housekeeping = tick$.subscribe(() => {
      file?.trim();
      if (systemClock.now() - began >= SLOT_TIMEOUT_MS) releaseSlot?.();
    });
    housekeeping.add(() => {
      file?.close();
      if (file) this.namesInUse.delete(file.name);
      if (!this.sparesActions) recorder?.amend({ over: true });
    });

    const end = (exit: ScriptExit): void => {
      const result = { ...exit, output: file?.tail().toString() ?? '' };
      housekeeping.unsubscribe();
      emit(subscriber, result);
    };
    const spawn$ = defer(() => system.spawn(execChain(resolved, { stdio: ['ignore', output, output], mark })));
    const spawning = spawn$.subscribe({
      next: (child) => {
        recorder?.amend({ process: identifyOwn(child.pid) });
        subscriber.add(this.awaitEnd(child, script, end));
      },
      error: (error) => end({ failure: errorWithContext(doing, error).message }),
    });
    subscriber.add(spawning);
    subscriber.add(housekeeping);
  }

  /** Unsubscribing kills the script. */
  private awaitEnd(
    child: ChildHandle,
    { timeout, purpose }: ScriptRequest,
    end: (exit: ScriptExit) => void,
  ): Subscription {
    const { pid, exit$ } = child;
    const waiting = new Subscription(() => {
      const spared = purpose === 'action' && this.sparesActions;
      if (this.running.has(pid) && !spared) signalGroup(pid, 'KILL');
    });
    let timedOut: ScriptExit | undefined;
    const kill = (): void => {
      const exit = (timedOut = { failure: `timed out after ${timeout / 1000}s` });
      // An action's detached descendants are spared, because one may be the daemon that it was run to start.
      if (purpose === 'query') this.context.system.killTree(child);
      else signalGroup(pid, 'KILL');
      waiting.add(systemClock.schedule(() => end(exit), KILL_TIMEOUT_MS));
    };
    waiting.add(systemClock.schedule(kill, timeout));
    this.running.add(pid);
    exit$.subscribe((exit) => {
      this.running.delete(pid);
      if (!waiting.closed) end(timedOut ?? toScriptExit(exit));
    });
    return waiting;
  }

  private outputFileFor({ path, purpose }: ScriptRequest, { account }: ResolvedSpawn): OutputFile {
    const { directory, log } = this.context;
    const key = keyOf(path);
    if (purpose === 'query') trimLeftover(directory, actionName(key), log);
    const stem = purpose === 'query' ? `${key}.query` : actionName(key);
    let name = stem;
    // Two probes of one service may run at once.
    for (let count = 2; this.namesInUse.has(name); count++) name = `${stem}-${count}`;
    const file = new OutputFile(directory, name, account);
    this.namesInUse.add(name);
    return file;
  }
}

function emit(subscriber: Subscriber<ScriptResult>, result: ScriptResult): void {
  subscriber.next(result);
  subscriber.complete();
}

function toScriptExit({ code, signal }: Exit): ScriptExit {
  return code === undefined ? { failure: signal ? `killed by SIG${signal}` : 'its exit status was lost' } : { code };
}
