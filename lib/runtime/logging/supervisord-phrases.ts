import { type Cause, leavesState, type TreeEvent } from '../../model/events';
import { isClean } from '../../model/exit';
import type { Exit } from '../../model/host';
import type { Log } from '../../model/log';
import { programMessage } from '../../model/spawn-error';
import type { CommandSpec, NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import type { LiveTree } from '../live-tree';

/**
 * Logs each change of a command's state in the words and at the level of supervisord 4.2.5, because installers, test
 * containers and alerts wait for them.
 */
export class SupervisordPhrases {
  private known?: { readonly root: NodeSpec; readonly commands: ReadonlyMap<string, CommandSpec> };
  /** The commands that have had a line from this process. */
  private readonly mentioned = new Set<string>();
  /** When the stop of each command that is stopping began, by `Clock.now`. */
  private readonly stopsBegan = new Map<string, number>();

  constructor(
    private readonly tree: Pick<LiveTree, 'configured' | 'stateOf'>,
    private readonly now: () => number,
    private readonly log: Log,
  ) {}

  daemonStarted(pid: number): void {
    this.log('info', `supervisord started with pid ${pid}`);
  }

  askedToExit(signal: string): void {
    this.log('warning', `received ${signal} indicating exit request`);
  }

  /** An adopted command does not change state, but whoever started this daemon waits for its `success` all the same. */
  announceAdopted(): void {
    for (const { path, name, listener } of this.commands().values()) {
      // An adopted listener is about to be restarted.
      if (listener || this.mentioned.has(path) || this.tree.stateOf(path).state !== 'running') continue;
      this.log('info', `success: ${name} entered RUNNING state, process was running already`);
    }
  }

  follow({ type, path, cause, pid, exit = {} }: TreeEvent, isShutdown: boolean): void {
    const command = this.commands().get(path);
    if (!command || leavesState(type)) return;
    const { name, startGrace } = command;
    switch (type) {
      case 'starting':
        this.log('info', `spawned: '${name}' with pid ${pid}`);
        break;
      case 'started': {
        const stayed = `process has stayed up for > than ${startGrace / 1000} seconds (startsecs)`;
        this.log('info', `success: ${name} entered RUNNING state, ${stayed}`);
        break;
      }
      case 'stopping':
        this.stopsBegan.set(path, this.now());
        this.log('info', `waiting for ${name} to ${isShutdown ? 'die' : 'stop'}`);
        break;
      case 'stopped':
        this.stopped(command, pid, exit);
        break;
      case 'died':
      case 'exited':
      case 'failed':
        this.ended(command, cause);
        if (type === 'failed' && cause.kind !== 'stop_failed') {
          const why = cause.kind === 'start_failed' ? ', too many start retries too quickly' : '';
          this.log('info', `gave up: ${name} entered FATAL state${why}`);
        }
        break;
      case 'gave_up':
        this.log('info', `gave up: ${name} entered FATAL state`);
        break;
      case 'adopted':
      case 'backoff':
      case 'adjusted':
        return;
    }
    this.mentioned.add(path);
  }

  private stopped(command: CommandSpec, pid: number | undefined, exit: Exit): void {
    const { path, name, stop } = command;
    const waited = this.now() - (this.stopsBegan.get(path) ?? Infinity);
    this.stopsBegan.delete(path);
    // No event tells of the KILL itself. One that came sooner was not ours, or was the stop signal.
    if (exit.signal === 'KILL' && waited >= stop.timeout)
      this.log('warning', `killing '${name}' (${pid}) with SIGKILL`);
    this.log(isClean(command, exit) ? 'info' : 'warning', `stopped: ${name} (${statusOf(exit)})`);
  }

  private ended(command: CommandSpec, cause: Cause): void {
    const exited = (exit: Exit, isExpected: boolean): void => {
      const verdict = isExpected ? 'expected' : 'not expected';
      this.log(isExpected ? 'info' : 'warning', `exited: ${command.name} (${statusOf(exit)}; ${verdict})`);
    };
    if (cause.kind === 'exit') exited(cause, isClean(command, cause));
    else if (cause.kind === 'found' && cause.state === 'stopped') exited({}, false);
    else if (cause.kind !== 'start_failed') return;
    else if (cause.problem === 'early_exit') exited(cause, false);
    else this.log('info', `spawnerr: ${programMessage(command, cause.problem) ?? cause.reason}`);
  }

  private commands(): ReadonlyMap<string, CommandSpec> {
    const root = this.tree.configured;
    if (this.known?.root !== root) {
      const commands = servicesOf(root).filter((service) => service.kind === 'command');
      this.known = { root, commands: new Map(commands.map((command) => [command.path, command])) };
    }
    return this.known.commands;
  }
}

function statusOf({ code, signal }: Exit): string {
  if (signal !== undefined) return `terminated by SIG${signal}`;
  return code === undefined ? 'unknown termination cause' : `exit status ${code}`;
}
