import { statusOf } from '../../lib/query/status';
import { TreeSnapshot } from '../../lib/query/snapshot';
import { command, group, Rig } from '../support/rig';

test('a supervisor with a failed child is starting only while something under it is', async () => {
  const unlimited = { adjustments: 'unlimited' };
  const doomed = group('doomed', unlimited, command('bad', { start_retries: 0 }));
  const rig = new Rig(group('root', unlimited, doomed, command('slow', { start_grace: 10 })), {
    bad: { broken: true },
  });
  const states = async () =>
    (await statusOf(new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true), undefined)).map(
      ({ state }) => state,
    );
  rig.cycle();
  rig.wait(5000);
  expect(await states()).toEqual(['starting', 'stopped', 'failed', 'starting']);
  rig.wait(10_000);
  expect(await states()).toEqual(['running', 'stopped', 'failed', 'running']);
});
