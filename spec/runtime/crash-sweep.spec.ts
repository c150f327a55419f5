import fc from 'fast-check';
import { entryFromObject } from '../../lib/config';
import type { Config } from '../../lib/model/config';
import { isHeld } from '../../lib/model/intent';
import { isJob, nodesOf, parentOf, servicesOf } from '../../lib/model/spec-tree';
import * as operations from '../../lib/runtime/operations';
import type { Runtime } from '../../lib/runtime/runtime';
import { command, group, script } from '../support/rig';
import { randomTreeWith } from '../tree/random-trees';
import { VirtualMachine } from './virtual-machine';

// Each operation on random trees, uninterrupted and then killed after every one of its steps.

const TREES = Number(process.env.SWEEP_TREES ?? 6);
const SETTLE_MS = 120_000;
const seldom = (usual: unknown, rare: unknown) => fc.constantFrom(usual, usual, usual, rare);
const randomTree = randomTreeWith({ autostart: seldom(true, false), significant: seldom(false, true) });
const cases = fc.sample(fc.tuple(randomTree, fc.nat(1000)), {
  seed: Number(process.env.SWEEP_SEED ?? 20_130_501),
  numRuns: TREES,
});

interface Operation {
  /** Makes the tree ready for it, under a daemon. */
  readonly prepare?: (runtime: Runtime, path: string) => Promise<unknown>;
  /** What happens outside the supervisor. */
  readonly outside?: (machine: VirtualMachine, path: string, entry: object) => void;
  readonly act: (runtime: Runtime, path: string, machine: VirtualMachine) => Promise<operations.OperationResult>;
  /** It leaves nothing running, and the next cycle starts the tree again. */
  readonly stopsAll?: true;
  /** It acts on a node that it brings itself, so fewer trees will do. */
  readonly fewTrees?: true;
}

const cycle = (runtime: Runtime) => operations.runCycle(runtime);
const reload: Operation['act'] = (runtime, _path, { config }) => operations.reload(runtime, config);
const nameOf = (path: string) => path.split('/').at(-1);

/** Edits the config at one node. */
const edit =
  (change: (entry) => object[]): Operation['outside'] =>
  (machine, path, root) => {
    const visit = (entry) => {
      const children = entry.children?.flatMap((child) =>
        child.name === nameOf(path) ? change(child) : [visit(child)],
      );
      const names = new Set(children?.map(({ name }) => name));
      const mended = children?.map((child) => ({
        ...child,
        depends_on: child.depends_on?.filter((name) => names.has(name)),
      }));
      return mended?.length ? { ...entry, children: mended } : entry;
    };
    machine.config = machine.configOf(visit(root));
  };

const withNewProgram = (entry) =>
  entry.children
    ? { ...entry, children: entry.children.map(withNewProgram) }
    : { ...entry, ...(entry.command ? { command: 'program 2' } : { start: 'start 2' }) };

/** The node itself if it is a supervisor, and otherwise its supervisor. */
const supervisorFor = ({ config }: Runtime, path: string) =>
  nodesOf(config.root).find((node) => node.path === path)?.kind === 'supervisor' ? path : parentOf(path);
const add = (entry: { name: string }) => (runtime: Runtime, path: string) =>
  operations.addChild(runtime, {
    parent: supervisorFor(runtime, path),
    name: entry.name,
    entry: entryFromObject(entry, '/', {}),
  });
const addSubtree = add(group('added', { strategy: 'rest_for_one' }, script('first'), command('second')));
const addPool = add(command('added', { instances: 2 }));
/** There is nothing to act on where the supervisor had ended, and so refused the child. */
const onAdded =
  (act: (runtime: Runtime) => Promise<operations.OperationResult>): Operation['act'] =>
  (runtime) =>
    runtime.config.changes?.added.length ? act(runtime) : cycle(runtime);

/** The wall clock jumps, and no timer notices. */
const passAYear: Operation['outside'] = ({ host: { clock } }) => {
  clock.wall = () => Date.UTC(1971, 5) + clock.now();
};

const OPERATIONS: Record<string, Operation> = {
  "a strategy's restart": {
    outside: (machine, path) => machine.host.kill(machine.running().find((each) => each.startsWith(path)) ?? path),
    act: cycle,
  },
  'start-up': { prepare: operations.stopChildren, act: cycle },
  'stop PATH': { act: (runtime, path) => operations.stopNode(runtime, path) },
  'start PATH': { prepare: operations.stopNode, act: (runtime, path) => operations.startNode(runtime, path, 'start') },
  'restart PATH': { act: (runtime, path) => operations.startNode(runtime, path, 'restart') },
  'restart --rolling': { act: (runtime, path) => operations.restartRolling(runtime, path) },
  'a reload that changes': { outside: edit((entry) => [withNewProgram(entry)]), act: reload },
  'a reload that adds': { outside: edit((entry) => [entry, { name: 'new', command: 'program' }]), act: reload },
  'a reload that removes': { outside: edit(() => []), act: reload },
  add: { act: addSubtree, fewTrees: true },
  remove: {
    prepare: addSubtree,
    act: onAdded((runtime) => operations.removeChildren(runtime, ['added'])),
    fewTrees: true,
  },
  'scale up': {
    prepare: addPool,
    act: onAdded((runtime) => operations.scalePool(runtime, 'added', 3)),
    fewTrees: true,
  },
  'scale down': {
    prepare: addPool,
    act: onAdded((runtime) => operations.scalePool(runtime, 'added', 0)),
    fewTrees: true,
  },
  "an added job's end": {
    prepare: add(command('added', { restart_policy: 'temporary' })),
    outside: ({ host }) => [...host.runs.values()].find(({ path }) => nameOf(path) === 'added')?.end({ code: 0 }),
    act: cycle,
    fewTrees: true,
  },
  "a scheduled job's due time": {
    prepare: add(command('added', { schedule: '@yearly' })),
    outside: passAYear,
    act: cycle,
    fewTrees: true,
  },
  'a restart for restart_at': {
    prepare: add(command('added', { restart_at: '@yearly' })),
    outside: passAYear,
    act: cycle,
    fewTrees: true,
  },
  stop_children: { act: operations.stopChildren, stopsAll: true },
  stop: {
    act: async (runtime) => (
      await runtime.reconcile(),
      operations.stopAll(runtime, { kind: 'operator', action: 'stop' })
    ),
    stopsAll: true,
  },
};

/** A fault in a later cycle counts in another window, so no budget may be so small that the crash's own cycle matters. */
function withAmpleBudgets(entry) {
  return entry.children
    ? { ...entry, window: 1000, adjustments: 5, children: entry.children.map(withAmpleBudgets) }
    : entry;
}

/** Each tree is played hundreds of times, and its config is checked once. */
const configs = new Map<object, Config>();

async function prepared([tree, pick]: (typeof cases)[number], { prepare }: Operation) {
  // After the root has ended, a daemon starts afresh, so only groups may end here.
  const children = tree.entry.children.map((child) => ({ ...child, significant: undefined }));
  const entry = withAmpleBudgets({ ...tree.entry, children });
  const machine = new VirtualMachine(entry, tree.habits, configs.get(tree));
  configs.set(tree, machine.config);
  // What an operator starts against the config is stopped by the next cycle, and so by any successor.
  const nodes = nodesOf(machine.config.root).filter((node) => !('expected' in node) || node.expected === 'running');
  const { path } = nodes[pick % nodes.length];
  await machine.finish(cycle(machine.open('daemon')));
  await machine.wait(SETTLE_MS);
  // A job that others wait for has to end, or they would never start.
  for (let job; (job = awaitedJob(machine)); await machine.wait(SETTLE_MS))
    machine.host.runs.get(job.path)!.end({ code: 0 });
  if (prepare) await machine.finish(prepare(machine.runtime!, path));
  await machine.wait(SETTLE_MS);
  return { machine, path, entry };
}

function awaitedJob(machine: VirtualMachine) {
  const snapshot = machine.snapshot();
  const awaited = nodesOf(snapshot.root).flatMap(({ path }) => snapshot.specOf(snapshot.awaitedBy(path) ?? '') ?? []);
  return awaited
    .filter(isJob)
    .flatMap(servicesOf)
    .find(({ path }) => machine.host.isUp(path));
}

/** From here on, a job that others wait for ends well after a moment. */
function finishJobs(machine: VirtualMachine) {
  const needed = nodesOf(machine.config.root).flatMap((node) =>
    'children' in node
      ? node.children.filter((child) => node.children.some(({ dependsOn }) => dependsOn.includes(child.name)))
      : [],
  );
  for (const { name } of needed.filter(isJob).flatMap(servicesOf))
    Object.assign(machine.host.habits[name] ?? {}, { lives: 5000, code: 0 });
}

/** Runs the operation under a daemon that is killed at a step, and lets a successor carry on. */
async function play(sample, operation: Operation, successor: 'daemon' | 'single', killAfter = Infinity) {
  const { machine, path, entry } = await prepared(sample, operation);
  finishJobs(machine);
  const before = machine.steps;
  machine.killAt = before + killAfter;
  const runtime = machine.runtime!;
  operation.outside?.(machine, path, entry);
  const result = await machine.finish(operation.act(runtime, path, machine));
  if (machine.runtime) await machine.wait(SETTLE_MS);
  const steps = machine.steps - before;
  machine.killAt = Infinity;
  machine.kill();
  if (successor === 'daemon') await machine.startDaemon();
  for (let run = 0; run < (successor === 'single' ? 6 : 1); run++) {
    if (successor === 'single') await machine.single();
    await machine.wait(SETTLE_MS);
  }
  return { steps, result, outcome: { ...(await machine.outcome()), changes: machine.changes } };
}

describe.each(Object.entries(OPERATIONS))('%s', (_name, operation) => {
  const samples = operation.fewTrees ? cases.slice(0, Math.ceil(TREES / 3)) : cases;

  test.each(['daemon', 'single'] as const)(
    'is finished by the next %s, after any step, as if nothing had happened',
    async (successor) => {
      let crashes = 0;
      for (const [index, sample] of samples.entries()) {
        const { steps, outcome } = await play(sample, operation, successor);
        expect(outcome.secondCopies).toEqual([]);
        for (let step = 1; step <= steps; step++, crashes++) {
          const interrupted = await play(sample, operation, successor, step);
          expect({ index, step, ...interrupted.outcome }).toEqual({ index, step, ...outcome });
        }
      }
      expect(crashes).toBeGreaterThan(0);
    },
  );

  test('does with no daemon what it does with one, and every answer is true', async () => {
    for (const [index, sample] of samples.entries()) {
      const results = [];
      for (const hasDaemon of [true, false]) {
        const { machine, path, entry } = await prepared(sample, operation);
        finishJobs(machine);
        if (!hasDaemon) await machine.close();
        operation.outside?.(machine, path, entry);
        const act = (runtime: Runtime) => operation.act(runtime, path, machine);
        const role = operation.act === cycle ? 'single' : 'command';
        const { problems, refusal } = await (hasDaemon
          ? machine.finish(act(machine.runtime!))
          : machine.alone(role, act));
        const isDone = problems.length === 0;
        if (isDone) expectDone(machine, operation, path);
        await machine.wait(SETTLE_MS);
        await expectTrueCheck(machine);
        // A daemon goes on when a job ends. With none, the next runs of `single` do.
        for (let run = 0; run < 6 && !hasDaemon && !operation.stopsAll; run++) {
          await machine.single();
          await machine.wait(SETTLE_MS);
        }
        const { running, starts, why } = await machine.outcome();
        results.push({ index, isDone, refusal, running, starts, why });
      }
      expect(results[1]).toEqual(results[0]);
    }
  });
});

/** Exit code 0 means that what was asked has happened, by what the host really has running. */
function expectDone(machine: VirtualMachine, operation: Operation, path: string) {
  const snapshot = machine.snapshot();
  const running = machine.running();
  const isUnder = (each: string) => `${each}/`.startsWith(`${path}/`);
  if (operation.stopsAll) return expect(running).toEqual([]);
  if (operation === OPERATIONS['stop PATH']) return expect(running.filter(isUnder)).toEqual([]);
  const configured = servicesOf(snapshot.root);
  expect(running.filter((each) => !configured.some((service) => service.path === each))).toEqual([]);
  const asked = configured.filter(
    (service) => (operation.act === cycle || isUnder(service.path)) && service.expected === 'running',
  );
  const namesIt = operation === OPERATIONS['start PATH'] || operation === OPERATIONS['restart PATH'];
  const hasExcuse = (service) =>
    snapshot.stateOf(service.path).state === 'exited' ||
    snapshot.awaitedBy(service.path) !== undefined ||
    snapshot.hasEnded(service.path) ||
    (service.autostart === false && !(namesIt && service.path === path));
  const down = asked.filter((service) => !running.includes(service.path) && !hasExcuse(service));
  expect(down.map((service) => service.path)).toEqual([]);
}

/** `check` is OK when, and only when, the host has running just what should run, and no job has failed. */
async function expectTrueCheck(machine: VirtualMachine) {
  const { ok, lines } = await machine.check();
  const lastEnd = (path: string) =>
    machine.journal.findLast((event) => event.path === path && event.type !== 'adjusted');
  const hasEnded = (path: string) => machine.snapshot().hasEnded(path);
  const wrong = servicesOf(machine.snapshot().root).filter((service) => {
    const { path, expected } = service;
    if (machine.host.isUp(path)) return expected === 'stopped';
    if (expected === 'stopped') return false;
    const last = lastEnd(path);
    const hasFailed = last?.type === 'exited' && machine.host.runs.get(path)?.exit?.code !== 0;
    const { intent } = machine.snapshot().stateOf(path);
    const isManual = service.autostart === false && !(intent.want === 'start' && intent.by === 'operator');
    if (isManual || hasEnded(path)) return hasFailed && !isHeld(intent);
    const policy = 'restartPolicy' in service ? service.restartPolicy : 'permanent';
    const wasTakenAlong = policy === 'temporary' && lastEnd(path)?.cause.kind === 'strategy';
    return policy === 'permanent' || !(wasTakenAlong || machine.host.runs.get(path)?.exit?.code === 0);
  });
  expect({ ok, lines }).toEqual({ ok: wrong.length === 0, lines });
}
