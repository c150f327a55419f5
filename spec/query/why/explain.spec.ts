import { statusOf } from '../../../lib/query/status';
import { TreeSnapshot } from '../../../lib/query/snapshot';
import { explain } from '../../../lib/query/why/explain';
import { command, group, Rig } from '../../support/rig';

test('the journal is blamed only for restarts that it has lost', async () => {
  const rig = Rig.running(group('root', {}, command('a')), { a: { broken: true } });
  const nodes = await statusOf(new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true), 'a');
  const lost = 'its restarts are older than the journal';
  expect(explain({ nodes, journal: rig.events }, 0)).toEqual([expect.stringContaining('no such program')]);
  expect(explain({ nodes, journal: [] }, 0)).toContain(lost);
});
