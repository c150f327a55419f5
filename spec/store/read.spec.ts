import { copyFileSync, utimesSync, writeFileSync } from 'node:fs';
import { readStore } from '../../lib/store/read';
import { FORMAT_1, sampleStore, useFolder } from './support';

const at = useFolder();

function read(text: string) {
  writeFileSync(at('store'), text);
  return readStore([at('store')]);
}

test.each(['', 'null', '[]', '7', '{"version":1}', '{"x":{"cycles":[]}}', '\0\0\0'])('%j is damaged', (text) => {
  expect(read(text)).toMatchObject({ is: 'damaged', file: at('store') });
});

test.each([0, -1, 1.5])('a store that names pid %d is damaged', (pid) => {
  expect(read(JSON.stringify(sampleStore()).replace('"pid":2046', `"pid":${pid}`)).is).toBe('damaged');
});

test('fields that a later release adds to this format do no harm', () => {
  expect(read(JSON.stringify({ ...sampleStore(), novelty: true })).is).toBe('ours');
});

test("the original's cycles become windows, at every depth", () => {
  const cycles = (...adjusted: boolean[]) => adjusted.map((was) => [1_700_000_000.5, was]);
  const inner = { name: 'inner', cycles: cycles(true), children: { c: { name: 'a' } } };
  const result = read(
    JSON.stringify({ a: { name: 'root', cycles: cycles(true, true, false), children: { b: inner } } }),
  );
  expect(result.is === 'legacy' && [...result.states].map(([path, node]) => [path, node.adjustedAgo])).toEqual([
    ['root', [2, 1]],
    ['root/inner', [0]],
    ['root/inner/a', []],
  ]);
});

test('of two stores, the one written last counts', () => {
  writeFileSync(at('old'), 'damaged');
  utimesSync(at('old'), 1, 1);
  copyFileSync(FORMAT_1.store, at('new'));
  expect(readStore([at('old'), at('new'), at('missing')]).is).toBe('ours');
  expect(readStore([at('missing')]).is).toBe('absent');
});
