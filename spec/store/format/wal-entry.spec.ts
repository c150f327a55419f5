import { INITIAL_NODE_STATE } from '../../../lib/model/node-state';
import { migrateFormat1 } from '../../../lib/store/format/format-1';
import { replay, walLine } from '../../../lib/store/format/wal-entry';
import { sampleStore } from '../support';

const stored = { ...migrateFormat1(sampleStore())!, seq: 10, daemonPid: 99 };

/** An entry that marks a node with its own number. */
const entry = (seq: number, path = 'shop/mail') =>
  walLine(seq, { nodes: JSON.stringify({ [path]: { ...INITIAL_NODE_STATE, restarts: seq } }) });

const after = (...lines: string[]) => replay(stored, lines.join(''));

test('entries are applied in turn, and what they do not name is kept', () => {
  expect(after(entry(11), entry(12, 'shop/report'), entry(13))).toEqual({
    ...stored,
    seq: 13,
    nodes: {
      ...stored.nodes,
      'shop/mail': { ...INITIAL_NODE_STATE, restarts: 13 },
      'shop/report': { ...INITIAL_NODE_STATE, restarts: 12 },
    },
  });
});

test('a head replaces the whole head, and holds for later entries', () => {
  const head = { boot: 'next', blanked: stored.blanked };
  const { nodes, ...rest } = after(walLine(11, { head: JSON.stringify(head), nodes: '{}' }), entry(12));
  expect(rest).toEqual({ ...head, version: 2, seq: 12, tree: stored.tree });
  expect(Object.keys(nodes)).toEqual(Object.keys(stored.nodes));
});

test('a tree replaces every node', () => {
  const tree = { ...stored.tree, children: [] };
  const nodes = { shop: INITIAL_NODE_STATE };
  const line = walLine(12, { tree: JSON.stringify(tree), nodes: JSON.stringify(nodes) });
  expect(after(entry(11), line)).toEqual({ ...stored, seq: 12, tree, nodes });
});

test('entries that the store already has are passed over', () => {
  expect(after(entry(9), entry(10))).toEqual(stored);
  expect(after(entry(10, 'shop/report'), entry(11))).toEqual(after(entry(11)));
});

test('a line that is torn at any point counts for nothing', () => {
  const line = entry(12).trimEnd();
  for (let length = 0; length < line.length; length++)
    expect(after(entry(11), line.slice(0, length))).toEqual(after(entry(11)));
});

test.each([
  ['a gap', entry(13)],
  ['a line that is not JSON', '\0\0\0\n'],
  ['a line that is no entry', 'null\n'],
  ['an entry in another format', entry(12).replace('"version":2', '"version":3')],
])('it stops at %s', (_name, line) => {
  expect(after(entry(11), line, entry(12))).toEqual(after(entry(11)));
});

test('a log that would damage the store is ignored', () => {
  expect(after(walLine(11, { nodes: '{"shop":{"state":"confused"}}' }))).toEqual(stored);
});
