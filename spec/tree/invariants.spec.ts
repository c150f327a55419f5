import fc from 'fast-check';
import { isIsolated } from '../../lib/model/intent';
import { ownEndOf } from '../../lib/model/node-state';
import { nodesOf, servicesOf } from '../../lib/model/spec-tree';
import type { NodeSpec, SupervisorSpec } from '../../lib/model/spec';
import { Rig } from '../support/rig';
import { randomStep, randomTree, randomTreeThatEnds } from './random-trees';

const SEEDED = { seed: 20_130_501, numRuns: Number(process.env.PROPERTY_RUNS ?? 150) };
const anyTree = fc.oneof(randomTree, randomTreeThatEnds, randomTreeThatEnds);
const RECYCLING_RUN_MS = 10_000;
const AGES = 3_600_000;
const DEATHS = ['kill', 'kill', 'finish', 'cycle', 'cycle', 'break', 'mend'];
const REQUESTS = ['start', 'stop', 'restart', 'rolling_restart', 'stop_children'];

function play(rig: Rig, { action, pick, pause }) {
  const nodes = nodesOf(rig.tree.root);
  const services = servicesOf(rig.tree.root);
  const { path, name } = services[pick % services.length];
  let answer = { over: true };
  if (action === 'kill') rig.host.kill(path);
  else if (action === 'finish') rig.host.runs.get(path)?.end({ code: 0 });
  else if (action === 'break' || action === 'mend') rig.host.habits[name].broken = action === 'break';
  else if (action === 'cycle') answer = rig.cycle();
  else if (action === 'stop_children') answer = rig.stopAll();
  else answer = rig.request(action, nodes[pick % nodes.length].path);
  rig.wait(pause);
  return answer;
}

function forAnyStory(actions: string[], check: (rig: Rig, steps) => void) {
  const story = fc.array(randomStep(...actions), { maxLength: 25, size: 'max' });
  fc.assert(
    fc.property(anyTree, story, ({ entry, habits }, steps) => check(new Rig(entry, structuredClone(habits)), steps)),
    SEEDED,
  );
}

/** Each supervisor above a service, with the index of the child that leads to it. */
function ancestry(node: NodeSpec, path: string): [SupervisorSpec, number][] {
  if (node.kind !== 'supervisor') return [];
  const index = node.children.findIndex((child) => `${path}/`.startsWith(`${child.path}/`));
  return [[node, index], ...ancestry(node.children[index], path)];
}

/** The services that run although they, or a supervisor above them, have been isolated, have ended or have given up. */
function unsupervised({ tree, host }: Rig): string[] {
  const isDown = ({ path }: NodeSpec) => isIsolated(tree.stateOf(path).intent) || ownEndOf(tree.stateOf(path), path);
  const paths = nodesOf(tree.root)
    .filter(isDown)
    .flatMap(servicesOf)
    .map(({ path }) => path);
  return paths.filter((path) => host.isUp(path));
}

test('there are never two copies, every command is answered, and a stop ends with nothing started or left', () => {
  forAnyStory([...DEATHS, ...REQUESTS], (rig, steps) => {
    const answers = [rig.cycle(), ...steps.map((step) => play(rig, step))];
    rig.calls();
    answers.push(rig.stopAll());
    rig.wait(AGES);
    expect(rig.host.twins).toEqual([]);
    expect(rig.calls()).not.toContain('start');
    expect(answers.filter(({ over }) => !over)).toEqual([]);
    expect(servicesOf(rig.tree.root).filter(({ path }) => rig.host.isUp(path))).toEqual([]);
  });
});

test('starts go in order, and stops in reverse', () => {
  forAnyStory(DEATHS, (rig, steps) => {
    const breaches: string[] = [];
    const stateOf = ({ path }: NodeSpec) => rig.tree.stateOf(path).state;
    rig.host.onCall = (verb, path) => {
      const { cause } = rig.tree.stateOf(path);
      for (const [parent, index] of ancestry(rig.tree.root, path)) {
        if (parent.strategy === 'one_for_one') continue;
        // A subtree mends itself without asking those above it.
        const isParentsDoing = (why) => why.kind === 'startup' || !why.path.startsWith(`${parent.path}/`);
        const later = parent.children.slice(index + 1).flatMap(servicesOf);
        const earlier = parent.children
          .slice(0, index)
          .filter((child) => child.kind !== 'supervisor' && child.expected === 'running');
        if (verb === 'start' && parent.children[index].path === path) {
          const unready = earlier.filter((child) => stateOf(child) !== 'running' && stateOf(child) !== 'exited');
          breaches.push(...unready.map((child) => `${path} started before ${child.path}, which is ${stateOf(child)}`));
        } else if (
          verb !== 'start' &&
          cause &&
          cause.kind !== 'startup' &&
          cause.kind !== 'within_budget' &&
          isParentsDoing(cause) &&
          rig.tree.stateOf(path).intent.want !== 'run'
        ) {
          breaches.push(
            ...later
              .filter((service) => rig.host.isUp(service.path))
              .map((service) => `${path} got ${verb} before ${service.path}`),
          );
        }
      }
    };
    rig.cycle();
    for (const step of steps) play(rig, { ...step, pause: step.pause + 120_000 });
    expect(breaches).toEqual([]);
  });
});

test('a supervisor gives up or isolates when, and only when, an adjustment takes it past its budget', () => {
  forAnyStory(DEATHS, (rig, steps) => {
    const specs = new Map(nodesOf(rig.tree.root).map((node) => [node.path, node as SupervisorSpec]));
    const acted = new Map<string, number[]>();
    const startedAt = new Map<string, number>();
    let cycle = 0;
    const wrong: object[] = [];
    rig.tree.events$.subscribe((event) => {
      const { type, path, time, cause } = event;
      if (type === 'starting') startedAt.set(path, time);
      if (type !== 'adjusted' && type !== 'gave_up') return;
      const { window, adjustments, isolates } = specs.get(cause.path)!;
      const { fault } = cause;
      const ranLong = time - startedAt.get(fault.path)! >= RECYCLING_RUN_MS;
      if ('cycles' in window && fault.kind === 'exit' && fault.code === 0 && ranLong) {
        if (type === 'gave_up') wrong.push(event);
        return;
      }
      if (type === 'gave_up' && path !== (isolates ? fault.path : cause.path)) wrong.push(event);
      const payer = isolates ? `${fault.path} in ${cause.path}` : path;
      const [now, length] = 'cycles' in window ? [cycle, window.cycles] : [event.time, window.period];
      const earlier = (acted.get(payer) ?? []).filter((then) => now - then < length);
      const isNew = !('cycles' in window && earlier.includes(now));
      acted.set(payer, isNew ? [...earlier, now] : earlier);
      if ((isNew && earlier.length + 1 > adjustments) !== (event.type === 'gave_up')) wrong.push(event);
    });
    rig.cycle();
    for (const step of steps) {
      if (step.action === 'cycle') cycle += 1;
      play(rig, step);
    }
    expect(wrong).toEqual([]);
  });
});

test('whatever happened, and whenever we crashed, the tree can be brought back whole', () => {
  forAnyStory([...DEATHS, ...REQUESTS, 'crash'], (rig, steps) => {
    // Waiting for a dead predecessor's script is the real host's part.
    for (const habits of Object.values(rig.host.habits)) Object.assign(habits, { startTakes: undefined });
    rig.cycle();
    for (const step of steps) {
      if (step.action === 'crash') rig.succeed();
      else play(rig, step);
    }
    for (const habits of Object.values(rig.host.habits)) habits.broken = false;
    rig.cycle();
    rig.wait(AGES);
    expect(unsupervised(rig)).toEqual([]);
    rig.stopAll();
    rig.wait(AGES);
    rig.cycle();
    rig.wait(AGES);
    rig.request('restart', rig.tree.root.path);
    rig.wait(AGES);
    const waiting = nodesOf(rig.tree.root).some(({ path }) => rig.tree.stateOf(path).waits);
    const astray = servicesOf(rig.tree.root).filter(
      ({ path, expected }) => rig.host.isUp(path) !== (expected === 'running'),
    );
    expect(rig.host.twins).toEqual([]);
    // Only a dependency that never ends, or is expected stopped, may keep anything down.
    expect(astray.filter(({ path }) => !waiting || rig.host.isUp(path))).toEqual([]);
  });
});
