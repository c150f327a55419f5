import fc from 'fast-check';
import { command, group, type Habits, script } from '../support/rig';

const time = fc.constantFrom(undefined, undefined, 30, 700, 2500);

const leaf = fc.record({
  keys: fc.oneof(
    fc.constant(undefined),
    fc.record({
      restart_policy: fc.constantFrom('permanent', 'permanent', 'transient', 'temporary'),
      start_grace: fc.constantFrom(0, 0, 1),
      start_retries: fc.constantFrom('unlimited', 'unlimited', 1),
      stop_timeout: fc.constant(2),
    }),
  ),
  expected: fc.constantFrom('running', 'running', 'running', 'running', 'stopped'),
  habits: fc.record({ lingers: time, startTakes: time, statusTakes: time, ignores: fc.constantFrom([], [], ['TERM']) }),
});

const shape = fc.letrec((tie) => ({
  node: fc.oneof({ maxDepth: 3 }, leaf, leaf, tie('group')),
  group: fc.record({
    strategy: fc.constantFrom('one_for_one', 'one_for_all', 'rest_for_one'),
    window: fc.constantFrom(2, 5, '20s'),
    adjustments: fc.constantFrom(0, 1, 3, 'unlimited'),
    chained: fc.boolean(),
    children: fc.array(tie('node'), { minLength: 1, maxLength: 4 }),
  }),
})).group;

/** A config's root entry, with the habits of its services. */
export const randomTree = shape.map((root) => {
  const habits: Record<string, Habits> = {};
  let count = 0;
  const build = (node, needs?: string) => {
    const name = `n${count++}`;
    const placed = needs ? { depends_on: [needs] } : {};
    if (!node.children) {
      habits[name] = { ...node.habits };
      return (node.keys ? command : script)(name, { ...node.keys, ...placed, expected: node.expected });
    }
    const { children, chained, ...keys } = node;
    const built = [];
    for (const child of children) built.push(build(child, chained ? built.at(-1)?.name : undefined));
    return group(name, { ...keys, ...placed }, ...built);
  };
  return { entry: build(root), habits };
});

/** `pick` chooses a node, whatever the tree's size. */
export const randomStep = (...actions: string[]) =>
  fc.record({ action: fc.constantFrom(...actions), pick: fc.nat(50), pause: fc.constantFrom(0, 0, 50, 1000, 20_000) });
