import { TestScheduler } from 'rxjs/testing';
import { refetch } from '../../lib/web/app/data/refetch';
import { NO_HISTORY, withUsage } from '../../lib/web/app/data/usage-history';
import { patternFor, withLines } from '../../lib/web/app/detail/log-lines';

const usage = (second: number, services: Record<string, number>) => ({
  time: new Date(second * 1000).toISOString(),
  services: Object.entries(services).map(([path, cpu_seconds]) => ({ path, cpu_seconds, memory_bytes: 100 })),
});

test('CPU is a rate, summed for a supervisor, and never negative across a restart', () => {
  const { samples } = [
    usage(0, { 'r/a': 10, 'r/b': 50 }),
    usage(2, { 'r/a': 11, 'r/b': 52 }),
    usage(4, { 'r/a': 0 }),
  ].reduce(withUsage, NO_HISTORY);
  expect(samples.get('r')).toEqual([
    { time: 0, memory: 200 },
    { time: 2000, memory: 200, cpu: 1.5 },
    { time: 4000, memory: 100, cpu: 0 },
  ]);
  expect(samples.get('r/b').map(({ memory }) => memory)).toEqual([100, 100, 0]);
});

test('samples and log lines are bounded', () => {
  const usages = Array.from({ length: 200 }, (_, second) => usage(second, { a: second }));
  const { samples } = [usage(-1, { gone: 1 }), ...usages].reduce(withUsage, NO_HISTORY);
  expect([...samples].map(([path, { length }]) => [path, length])).toEqual([['a', 60]]);
  const batch = Array.from({ length: 700 }, () => ({ path: 'a', line: 'x'.repeat(5000) }));
  const kept = [batch, batch, batch].reduce(withLines, []);
  expect(kept).toHaveLength(1000);
  expect(kept.at(-1)).toEqual({ path: 'a', line: `${'x'.repeat(2000)}…`, number: 2100 });
});

test("a line loses a terminal's colours, and shows other control characters", () => {
  expect(withLines([], [{ path: 'a', line: '\x1b[1;31mred\x1b[0m\tbell\x07\r' }])[0].line).toBe('red\tbell\\x07');
});

test('a search is for the text as typed', () => {
  expect('a GET (.*) b'.split(patternFor('get (.*'))).toEqual(['a ', 'GET (.*', ') b']);
});

test('a burst of changes is one more fetch, even when it comes during a fetch', () => {
  new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(({ cold, hot, expectObservable }) => {
    const answers$ = refetch(cold('4ms (a|)'), hot('-xxx 26ms x'), { minMs: 2, maxMs: 50 });
    expectObservable(answers$, '^ 99ms !').toBe('4ms a 5ms a 23ms a 53ms a');
  });
});
