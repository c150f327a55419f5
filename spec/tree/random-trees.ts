import fc from 'fast-check';
import { command, group, type Habits, script } from '../support/rig';

const time = fc.constantFrom(undefined, undefined, 30, 700, 2500);

const leafWith = (extra: object) =>
  fc.record({
    keys: fc.oneof(
      fc.constant(undefined),
      fc.record({
        restart_policy: fc.constantFrom('permanent', 'permanent', 'transient', 'temporary'),
        start_grace: fc.constantFrom(0, 0, 1),
        start_retries: fc.constantFrom('unlimited', 'unlimited', 1),
        stop_timeout: fc.constant(2),
        ...extra,
      }),
    ),
    expected: fc.constantFrom('running', 'running', 'running', 'running', 'stopped'),
    habits: fc.record({
      lingers: time,
      startTakes: time,
      statusTakes: time,
      ignores: fc.constantFrom([], [], ['TERM']),
    }),
  });

const shapeWith = (leaf: fc.Arbitrary<object>) =>
  fc.letrec((tie) => ({
    node: fc.oneof({ maxDepth: 3 }, leaf, leaf, tie('group')),
    group: fc.record({
      strategy: fc.constantFrom('one_for_one', 'one_for_all', 'rest_for_one'),
      window: fc.constantFrom(2, 5, '20s'),
      adjustments: fc.constantFrom(0, 1, 3, 'unlimited'),
      chained: fc.boolean(),
      children: fc.array(tie('node'), { minLength: 1, maxLength: 4 }),
    }),
  })).group;

/** A config's root entry, with the habits of its services. `extra` has arbitraries for more keys of its commands. */
export const randomTreeWith = (extra: object) =>
  shapeWith(leafWith(extra)).map((root) => {
    const habits: Record<string, Habits> = {};
    let count = 0;
    const build = (node, needs?: string) => {
      const name = `n${count++}`;
      const placed = needs ? { depends_on: [needs] } : {};
      if (!node.children) {
        habits[name] = { ...node.habits };
        // The config refuses `significant` on a service that never ends.
        const keys = node.keys?.restart_policy === 'permanent' ? { ...node.keys, significant: undefined } : node.keys;
        return (keys ? command : script)(name, { ...keys, ...placed, expected: node.expected });
      }
      const { children, chained, ...keys } = node;
      const built = [];
      for (const child of children) built.push(build(child, chained ? built.at(-1)?.name : undefined));
      return group(name, { ...keys, ...placed }, ...built);
    };
    return { entry: build(root), habits };
  });

export const randomTree = randomTreeWith({});

const supervisorKeys = fc.record({
  on_give_up: fc.constantFrom('escalate', 'isolate', 'isolate'),
  restart_policy: fc.constantFrom(undefined, 'permanent', 'transient', 'temporary'),
  significant: fc.boolean(),
  auto_shutdown: fc.constantFrom('any_significant', 'any_significant', 'all_significant', 'all_or_any_failed'),
});

/** A tree whose supervisors may also isolate a child, have a restart policy, and end with their significant children. */
export const randomTreeThatEnds = fc
  .tuple(randomTreeWith({ significant: fc.boolean() }), fc.array(supervisorKeys, { minLength: 4, maxLength: 4 }))
  .map(([{ entry, habits }, choices]) => {
    let count = 0;
    const extend = (node) => {
      if (!node.children) return node;
      const keys = { ...choices[count++ % choices.length] };
      // The config refuses the other combinations.
      if (node.strategy !== 'one_for_one') keys.on_give_up = 'escalate';
      if (node === entry) keys.restart_policy = undefined;
      if (node === entry || keys.restart_policy === 'permanent') keys.significant = false;
      return { ...node, ...keys, children: node.children.map(extend) };
    };
    return { entry: extend(entry), habits };
  });

/** `pick` chooses a node, whatever the tree's size. */
export const randomStep = (...actions: string[]) =>
  fc.record({ action: fc.constantFrom(...actions), pick: fc.nat(50), pause: fc.constantFrom(0, 0, 50, 1000, 20_000) });
