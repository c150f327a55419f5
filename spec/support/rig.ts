import { defer, map, mergeMap, NEVER, type Observable, of, race, timer } from 'rxjs';
import { configFromObject } from '../../lib/config';
import { VirtualHost } from '../../lib/host/virtual/host';
import type { VirtualRun } from '../../lib/host/virtual/run';
import type { TreeEvent } from '../../lib/model/events';
import type { LaunchRequest, ScriptRequest } from '../../lib/model/host';
import { findNode } from '../../lib/query/find-node';
import { LiveTree } from '../../lib/runtime/live-tree';

export const command = (name: string, keys: object = {}) => ({ name, command: 'program', ...keys });
export const script = (name: string, keys: object = {}) => ({
  name,
  start: 'start',
  stop: 'stop',
  status: 'status',
  ...keys,
});
export const group = (name: string, keys: object, ...children: object[]) => ({ name, ...keys, children });

export const specOf = (entry: object) => configFromObject({ entry }, '/', {}).config.root;

/** How a service misbehaves. Times are in milliseconds. */
export interface Habits {
  /** A command exits by itself after this long, with `code`. */
  lives?: number;
  code?: number;
  /** A command takes this long to die of a signal, or an init script to stop it. */
  lingers?: number;
  ignores?: string[];
  /** It cannot be spawned, or its start script fails. */
  broken?: boolean;
  /** Its probes fail. */
  sick?: boolean;
  startTakes?: number;
  /** How long after its start script the status agrees. */
  warmsUp?: number;
  statusTakes?: number;
  weighs?: number;
}

const nameOf = (path: string) => path.slice(path.lastIndexOf('/') + 1);

/** A virtual host whose services have habits, and which writes down all that is done to them. */
export class UnrulyHost extends VirtualHost {
  readonly habits: Record<string, Habits> = {};
  /** Such as `start a`, `TERM a` and `stop a`. */
  calls: string[] = [];
  readonly twins: string[] = [];
  onCall: (verb: string, path: string) => void = () => undefined;

  isUp(path: string) {
    const run = this.runs.get(path);
    return (run !== undefined && !run.exit) || this.statuses.get(path) === 0;
  }

  launch(launch: LaunchRequest) {
    return defer(() => {
      const { path } = launch;
      const habits = this.habitsOf(path);
      this.noteStart(path, launch.overlaps);
      if (habits.broken) return of({ failure: 'no such program' });
      return super.launch(launch).pipe(map((run) => this.teach(run as VirtualRun, habits)));
    });
  }

  execute(script: ScriptRequest) {
    return defer(() => {
      const { path, argv, timeout } = script;
      const [verb] = argv;
      const habits = this.habitsOf(path);
      if (verb === 'probe') return of({ code: habits.sick ? 1 : 0, output: '' });
      if (verb === 'start') this.noteStart(path);
      else if (verb !== 'status') this.note(verb, path);
      const takes = { start: habits.startTakes, stop: habits.lingers, status: habits.statusTakes }[verb];
      const result$ = this.after(takes).pipe(
        mergeMap(() => (verb === 'start' ? this.runStart(script, habits) : super.execute(script))),
      );
      return takes
        ? race(result$, this.after(timeout).pipe(map(() => ({ failure: 'timed out', output: '' }))))
        : result$;
    });
  }

  private runStart(script: ScriptRequest, { broken, warmsUp }: Habits) {
    if (broken) return of({ code: 1, output: 'no luck' });
    if (!warmsUp) return super.execute(script);
    this.after(warmsUp).subscribe(() => this.statuses.set(script.path, 0));
    return of({ code: 0, output: '' });
  }

  private teach(run: VirtualRun, { lives, code = 1, lingers, ignores = [] }: Habits) {
    if (lives !== undefined) timer(lives, this.clock).subscribe(() => run.end({ code }));
    run.memory = () => this.habitsOf(run.path).weighs ?? 0;
    run.signal = (signal) => {
      if (run.exit) return;
      this.note(signal, run.path);
      if (!ignores.includes(signal)) this.after(signal === 'KILL' ? 0 : lingers).subscribe(() => run.end({ signal }));
    };
    return run;
  }

  private after(delay: number | undefined): Observable<unknown> {
    if (delay === Infinity) return NEVER;
    return delay ? timer(delay, this.clock) : of(0);
  }

  private habitsOf(path: string) {
    return this.habits[nameOf(path)] ?? {};
  }

  /** An overlap is the one case of two copies, and never of three. */
  private noteStart(path: string, overlaps = false) {
    if (this.formers.has(path) || (this.isUp(path) && !overlaps)) this.twins.push(path);
    this.note('start', path);
  }

  private note(verb: string, path: string) {
    this.onCall(verb, path);
    this.calls.push(`${verb} ${nameOf(path)}`);
  }
}

/** A tree in virtual time, driven by names. */
export class Rig {
  readonly host = new UnrulyHost();
  events: TreeEvent[] = [];
  tree!: LiveTree;

  constructor(entry: object, habits: Record<string, Habits> = {}) {
    Object.assign(this.host.habits, habits);
    this.mount(specOf(entry), new Map());
  }

  /** Started, settled, and with its start-up calls forgotten. */
  static running(entry: object, habits: Record<string, Habits> = {}) {
    const rig = new Rig(entry, habits);
    rig.cycle();
    rig.wait(5000);
    rig.calls();
    return rig;
  }

  /** Our own crash, or the gap between two runs of `single`: only what a store would hold gets across. */
  succeed(root = this.tree.root) {
    this.tree.detach();
    this.mount(root, new Map(JSON.parse(JSON.stringify([...this.tree.states]))));
  }

  /** The calls since the last time of asking. */
  calls() {
    return this.host.calls.splice(0).join(', ');
  }

  wait(milliseconds: number) {
    this.host.clock.advance(milliseconds);
  }

  cycle() {
    return watch(this.tree.cycle());
  }

  stopAll() {
    return watch(this.tree.stop({ kind: 'operator', action: 'stop' }));
  }

  request(action: 'start' | 'stop' | 'restart' | 'rolling_restart', name: string) {
    const path = this.path(name);
    return watch(
      this.tree.request(
        path,
        { action },
        { kind: 'operator', action: action === 'rolling_restart' ? 'restart --rolling' : action, path },
      ),
    );
  }

  kill(name: string) {
    this.host.kill(this.path(name));
  }

  exit(name: string, code: number) {
    this.run(name).end({ code });
  }

  run(name: string) {
    return this.host.runs.get(this.path(name))!;
  }

  nodeState(name: string) {
    return this.tree.stateOf(this.path(name));
  }

  state(name: string) {
    return this.nodeState(name).state;
  }

  gaveUp() {
    return this.events.filter(({ type }) => type === 'gave_up').map(({ path }) => nameOf(path));
  }

  path(name: string) {
    return findNode(this.tree.root, name).path;
  }

  private mount(root, states) {
    this.tree = new LiveTree(root, states, this.host);
    this.tree.events$.subscribe((event) => this.events.push(event));
  }
}

function watch<T>(answer$: Observable<T>) {
  const answer: { over: boolean; value?: T } = { over: false };
  answer$.subscribe((value) => Object.assign(answer, { over: true, value }));
  return answer;
}
