import { setImmediate as turn } from 'node:timers/promises';
import { Guard } from '../../lib/cluster/guard';

test('claims that are made while a guard starts all wait for one more, which begins after them', async () => {
  const guard = new Guard({ read: () => ({}) } as never, 'tree');
  const starts: (() => void)[] = [];
  guard['start'] = () => new Promise((resolve) => starts.push(resolve));
  let guarded = 0;
  for (let claim = 0; claim < 50; claim++) void guard.replace().then(() => guarded++);

  starts[0]();
  await turn();
  expect([guarded, guard.isStarting]).toEqual([1, true]);
  starts[1]();
  await turn();
  expect([guarded, starts.length, guard.isStarting]).toEqual([50, 2, false]);
});
