import { command, group, Rig } from '../support/rig';

const children = [
  command('late', { priority: 2 }),
  command('a', { priority: 1, start_grace: 1 }),
  command('b', { priority: 1 }),
];

test('the lowest priority starts first and stops last, a level at a time', () => {
  const rig = new Rig(group('root', {}, ...children), { late: { lingers: 100 }, b: { lingers: 100 } });
  rig.cycle();
  expect(rig.calls()).toBe('start a, start b, start late');
  rig.stopAll();
  expect(rig.calls()).toBe('TERM late');
  rig.wait(100);
  expect(rig.calls()).toBe('TERM b, TERM a');
});

test.each([
  [{}, 1000],
  [{ lives: 400 }, 400],
])('with await_levels the next level waits until the one before is ready or has failed: %j', (habits, wait) => {
  const rig = new Rig(group('root', { await_levels: true }, ...children), { a: habits });
  rig.cycle();
  rig.wait(wait - 1);
  expect(rig.calls()).toBe('start a, start b');
  rig.wait(1);
  expect(rig.calls()).toBe('start late');
});

test("one child's stop waits for no higher priority", () => {
  const rig = Rig.running(group('root', {}, ...children), { late: { lingers: 5000 } });
  rig.request('stop', 'late');
  expect(rig.request('stop', 'a').over).toBe(true);
});
