import { statusOf } from '../../lib/query/status';
import { TreeSnapshot } from '../../lib/query/snapshot';
import { withUsage } from '../../lib/query/usage';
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

test('over 200 services are measured only on request', async () => {
  const rig = Rig.running(group('root', {}, command('pool', { instances: 201 })));
  const snapshot = new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true);
  for (const run of rig.host.runs.values()) run.usage = () => ({ cpuSeconds: 1.5, residentBytes: 9 });
  const measured = async (path, request) =>
    withUsage(await statusOf(snapshot, path), snapshot, request).filter((node) => node.cpu_seconds === 1.5).length;
  expect(await measured('root', 'unless_many')).toBe(0);
  expect(await measured('pool-7', 'unless_many')).toBe(1);
  expect(await measured('pool-7', undefined)).toBe(0);
  expect(await measured('root', 'always')).toBe(201);
});
