import { Progress } from '../../../lib/cli/render/progress';

const stopping = (...paths: string[]) => paths.map((path) => ({ path, until: 'to stop' }));

test('each wait is told once, and again after 10 s of silence', () => {
  const progress = new Progress(0);
  expect(progress.linesFor(stopping('a'), 1000)).toEqual(['waiting for a to stop']);
  expect(progress.linesFor(stopping('a', 'b'), 2000)).toEqual(['waiting for b to stop']);
  expect(progress.linesFor(stopping('b'), 11_900)).toEqual([]);
  expect(progress.linesFor(stopping('b'), 12_100)).toEqual(['after 12s, still waiting for b to stop']);
  expect(progress.linesFor([], 30_000)).toEqual([]);
});

test('a big tree takes few lines', () => {
  const various = [...'123456'].map((seconds) => ({ path: `p${seconds}`, until: `to stay up for ${seconds}s` }));
  const lines = new Progress(0).linesFor([...stopping(...'abcde'), ...various], 1000);
  expect([lines.length, lines[0], lines.at(-1)]).toEqual([
    6,
    'waiting for a, b, c and 2 more to stop',
    'waiting for 2 more',
  ]);
});
