import { statusOf } from '../../lib/runtime/status';
import { View } from '../../lib/runtime/view';
import { tellStory } from '../../lib/runtime/why';
import { command, group, Rig } from '../support/rig';

test('the journal is blamed only for restarts that it has lost', async () => {
  const rig = Rig.running(group('root', {}, command('a')), { a: { broken: true } });
  const nodes = await statusOf(new View(rig.tree.root, rig.tree.memories, rig.host, true), 'a');
  const lost = 'its restarts are older than the journal';
  expect(tellStory({ nodes, journal: rig.events }, 0)).toEqual([expect.stringContaining('no such program')]);
  expect(tellStory({ nodes, journal: [] }, 0)).toContain(lost);
});
