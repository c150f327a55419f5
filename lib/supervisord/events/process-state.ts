import { type Cause, leavesState, type TreeEvent } from '../../model/events';
import { isClean } from '../../model/exit';
import { isHeld } from '../../model/intent';
import type { NodeState } from '../../model/node-state';
import { type StateName, stateNameOf, type SupervisordProcess } from '../processes';
import { type EventTokens, lineAbout, type SupervisordEvent } from './event';

/** Translates one service's events into the changes of state that supervisord would go through. */
export class ProcessState {
  /** The pid of the latest run, or 0 for a script service. */
  pid: number;
  state: StateName;
  private tries = 0;

  constructor(
    public process: SupervisordProcess,
    node: NodeState,
    private readonly publish: (event: SupervisordEvent) => void,
  ) {
    this.state = stateNameOf(node, process);
    this.pid = node.process?.pid ?? 0;
  }

  follow({ type, cause, pid }: TreeEvent): void {
    if (leavesState(type)) return;
    this.pid = pid ?? this.pid;
    switch (type) {
      case 'starting':
        return this.enter('STARTING');
      case 'adopted':
        return this.enter(this.process.service.kind === 'script' ? 'RUNNING' : 'STARTING');
      case 'started':
        return this.enter('RUNNING');
      case 'stopping':
        // supervisord has no state for cleaning up after a run that has ended.
        return ['BACKOFF', 'FATAL', 'EXITED'].includes(this.state) ? undefined : this.enter('STOPPING');
      case 'stopped':
        return this.state === 'STOPPING' || this.state === 'UNKNOWN' ? this.enter('STOPPED') : undefined;
      case 'died':
      case 'exited':
      case 'failed':
        return this.onEnd(type, cause);
      case 'backoff':
      case 'adjusted':
      case 'gave_up':
        return;
    }
  }

  /** Notices a stop during a backoff, and a give-up. There is no process to end then, so the tree emits no event. */
  review(node: NodeState): void {
    const { state, intent } = node;
    if (state !== 'stopped') return;
    if (stateNameOf(node, this.process) === 'FATAL') return this.enter('FATAL');
    const isLeftAlone = intent.want === 'stop' && (isHeld(intent) || intent.cause.kind === 'operator');
    if ((this.state === 'BACKOFF' || this.state === 'FATAL') && isLeftAlone) this.enter('STOPPED');
  }

  private onEnd(type: 'died' | 'exited' | 'failed', cause: Cause): void {
    if (cause.kind === 'start_failed') {
      // The tree emits no `starting` for a program that cannot be spawned, but supervisord does.
      this.enter('STARTING');
      this.enter('BACKOFF');
      if (type === 'failed') this.enter('FATAL');
    } else if (cause.kind === 'stop_failed' || (cause.kind === 'found' && cause.state === 'dirty')) {
      this.enter('UNKNOWN');
    } else if (type === 'failed') {
      this.enter('FATAL');
    } else if (type === 'exited' || cause.kind === 'exit' || (cause.kind === 'found' && cause.state === 'stopped')) {
      if (this.state === 'STARTING') this.enter('RUNNING');
      this.enter('EXITED', cause.kind === 'exit' && isClean(this.process.service, cause));
    }
  }

  private enter(state: StateName, expected = false): void {
    const from = this.state;
    if (state === from) return;
    this.state = state;
    if (state === 'BACKOFF') this.tries++;
    if (state === 'RUNNING' || state === 'FATAL') this.tries = 0;
    const { tries, pid } = this;
    const details: Record<StateName, EventTokens> = {
      STARTING: { tries },
      BACKOFF: { tries },
      RUNNING: { pid },
      STOPPING: { pid },
      STOPPED: { pid },
      EXITED: { expected: Number(expected), pid },
      FATAL: {},
      UNKNOWN: {},
    };
    this.publish({
      name: `PROCESS_STATE_${state}`,
      payload: lineAbout(this.process, { from_state: from, ...details[state] }),
    });
    if (state === 'BACKOFF') this.pid = 0;
  }
}
