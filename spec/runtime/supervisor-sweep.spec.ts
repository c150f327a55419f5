import fc from 'fast-check';
import type { Config } from '../../lib/model/config';
import { servicesOf } from '../../lib/model/spec-tree';
import { runCycle } from '../../lib/runtime/operations';
import { command, group } from '../support/rig';
import { randomTreeThatEnds } from '../tree/random-trees';
import { VirtualMachine } from './virtual-machine';

// What supervisors decide by themselves, on random subtrees: uninterrupted, and then killed after every step.

const TREES = Number(process.env.SWEEP_TREES ?? 1);
const SEED = Number(process.env.SWEEP_SEED ?? 20_130_501);
const SETTLE_MS = 120_000;
/** The successor's own cycles are too few to age a window of this many. */
const LONG_WINDOW = 1000;
// A tree's cost grows with the square of its size, so large ones are left to a run that asks for many.
const trees = randomTreeThatEnds.filter(({ habits }) => TREES > 1 || Object.keys(habits).length === 1);
const samples = fc.sample(trees, { seed: SEED, numRuns: TREES });

interface Story {
  /** Builds a tree around a random one. It has a command named `victim`. */
  readonly tree: (random: object) => object;
  /** Brings about what is swept. The default is the victim's exit. */
  readonly act?: (machine: VirtualMachine) => Promise<unknown>;
  readonly prepare?: (machine: VirtualMachine) => Promise<unknown>;
  /** The journal must have an event of this type and cause, or the story has not happened. */
  readonly event: string;
}

const victim = command('victim');
const lastJob = command('victim', { restart_policy: 'temporary', significant: true });
const strict = { window: LONG_WINDOW, adjustments: 0 };
const isolating = (keys: object, child: object) =>
  group('r', { on_give_up: 'isolate', ...strict, ...keys }, child, command('other'));
const under = (child: object) => group('r', { strategy: 'rest_for_one' }, child, command('other'));

async function endVictim(machine: VirtualMachine) {
  machine.host.runs.get(machine.running().find((path) => path.endsWith('/victim'))!)!.end({ code: 3 });
}

const STORIES: Record<string, Story> = {
  'the isolation of a command': {
    tree: (random) => group('r', { on_give_up: 'isolate', ...strict }, victim, random),
    event: 'gave_up isolated',
  },
  'the isolation of a subtree': {
    tree: (random) => isolating({}, group('g', strict, victim, random)),
    event: 'gave_up isolated',
  },
  'the retry of an isolated subtree': {
    tree: (random) => isolating({ window: '1m' }, group('g', strict, victim, random)),
    prepare: endVictim,
    act: (machine) => runCycle(machine.runtime!),
    event: 'starting within_budget',
  },
  'a give-up that the parent restarts': {
    tree: (random) => under(group('g', strict, victim, random)),
    event: 'gave_up gave_up',
  },
  'the give-up of a temporary supervisor': {
    tree: (random) => under(group('g', { ...strict, restart_policy: 'temporary' }, victim, random)),
    event: 'gave_up gave_up',
  },
  'a give-up that waits for its window': {
    tree: (random) => isolating({ adjustments: 'unlimited' }, group('g', strict, victim, random)),
    event: 'gave_up gave_up',
  },
  'an end that climbs': {
    tree: (random) => under(group('g', {}, group('h', { significant: true }, lastJob, command('side')), random)),
    event: 'exited ended',
  },
  'an end that climbs to a permanent supervisor': {
    tree: (random) =>
      under(group('g', { restart_policy: 'permanent' }, group('h', { significant: true }, lastJob), random)),
    event: 'adjusted strategy',
  },
  "a strategy's stop of a temporary supervisor": {
    tree: (random) =>
      group('r', { strategy: 'rest_for_one' }, victim, group('g', { restart_policy: 'temporary' }, random)),
    event: 'exited ended',
  },
};

/** Runs the story under a daemon that is killed at a step, and lets a successor carry on. */
async function play(config: Config, habits, story: Story, successor: 'daemon' | 'single', killAfter = Infinity) {
  const machine = new VirtualMachine({}, habits, config);
  await machine.finish(runCycle(machine.open('daemon')));
  await machine.wait(SETTLE_MS);
  await story.prepare?.(machine);
  await machine.wait(SETTLE_MS);
  const [steps, events] = [machine.steps, machine.journal.length];
  machine.killAt = steps + killAfter;
  await machine.finish((story.act ?? endVictim)(machine));
  await machine.wait(SETTLE_MS);
  const taken = machine.steps - steps;
  machine.killAt = Infinity;
  machine.kill();
  if (successor === 'daemon') machine.open('daemon');
  for (let run = 0; run < 2; run++) {
    await (successor === 'single' ? machine.single() : machine.finish(runCycle(machine.runtime!)));
    await machine.wait(SETTLE_MS);
  }
  const told = machine.journal.slice(events).map(({ type, cause }) => `${type} ${cause.kind}`);
  const snapshot = machine.snapshot();
  const states = servicesOf(config.root).map(({ path }) => `${path} ${snapshot.stateOf(path).state}`);
  return { taken, told, outcome: { ...(await machine.outcome()), states, check: await machine.check() } };
}

const SUCCESSORS = ['daemon', 'single'] as const;

describe.each(Object.entries(STORIES))('%s', (name, story) => {
  // In the short run, the stories take the successors in turn.
  const turn = Object.keys(STORIES).indexOf(name) % SUCCESSORS.length;
  test.each(SUCCESSORS.filter((_, index) => TREES > 1 || index === turn))(
    'is finished by the next %s, after any step',
    async (successor) => {
      for (const [index, { entry, habits }] of samples.entries()) {
        const { config } = new VirtualMachine(story.tree(entry));
        const { taken, told, outcome } = await play(config, habits, story, successor);
        expect([told, outcome.secondCopies]).toEqual([expect.arrayContaining([story.event]), []]);
        for (let step = 1; step <= taken; step++) {
          const interrupted = await play(config, habits, story, successor, step);
          expect({ index, step, ...interrupted.outcome }).toEqual({ index, step, ...outcome });
        }
      }
    },
  );
});

test('an end that climbs to the root is finished by the next single, after any step', async () => {
  const story: Story = {
    tree: (random) => group('r', {}, group('g', { significant: true }, lastJob), random),
    event: 'exited ended',
  };
  for (const { entry, habits } of samples) {
    const { config } = new VirtualMachine(story.tree(entry));
    const { taken, outcome } = await play(config, habits, story, 'single');
    expect(outcome.running).toEqual([]);
    for (let step = 1; step <= taken; step++)
      expect({ step, ...(await play(config, habits, story, 'single', step)).outcome }).toEqual({ step, ...outcome });
  }
});
