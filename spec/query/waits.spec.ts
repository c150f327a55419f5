import { TreeSnapshot } from '../../lib/query/snapshot';
import { waitsUnder } from '../../lib/query/waits';
import { command, group, Rig, script } from '../support/rig';

const root = (...children: object[]) => group('root', { adjustments: 'unlimited' }, ...children);
const waits = (rig: Rig, name?: string) =>
  waitsUnder(new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true), name).map(
    ({ path, until }) => `${path} ${until}`,
  );

test.each([
  [command('a', { start_grace: 5 }), {}, 'to stay up for 5s'],
  [
    command('a', { ready: { exec: 'probe --password x' } }),
    { sick: true },
    'to be ready (probe must succeed, within 1m)',
  ],
  [
    command('a', { backoff: { initial: 9 } }),
    { broken: true },
    expect.stringMatching(/^to be tried again .*no such program/),
  ],
  [command('a', { before_start: 'start' }), { startTakes: 9000 }, 'to start (its before_start has 1m)'],
  [script('a', { timeout: 30 }), { startTakes: 9000 }, 'to start (its script has 30s)'],
])('a start of %j says what it waits for', (service, habits, until) => {
  const rig = new Rig(root(service, command('quick')), { a: habits });
  rig.cycle();
  rig.wait(2000);
  expect(waits(rig).map((wait) => wait.replace('root/a ', ''))).toEqual([until]);
});

test('a node waits for the job at the head of its chain, and for nothing unrelated', () => {
  const rig = new Rig(
    root(
      command('migrate', { restart_policy: 'transient' }),
      command('api', { depends_on: 'migrate' }),
      command('web', { depends_on: 'api' }),
      command('other', { start_grace: 9 }),
    ),
  );
  rig.cycle();
  rig.wait(2000);
  expect(waits(rig, 'web')).toEqual(['root/migrate to finish']);
  rig.exit('migrate', 0);
  rig.wait(1000);
  expect(waits(rig, 'web')).toEqual([]);
});

test('a stop names its signals', () => {
  const rig = Rig.running(root(command('a', { stop_signals: ['INT', 'TERM'], stop_timeout: 4 })), {
    a: { ignores: ['INT', 'TERM'] },
  });
  rig.stopAll();
  rig.wait(2000);
  expect(waits(rig)).toEqual(['root/a to stop (INT, then TERM after 4s, then KILL after 4s)']);
});

test('a restart that overlaps waits for the new process, though the old one runs', () => {
  const rig = Rig.running(root(command('a', { overlap: true, start_grace: 3 })));
  rig.request('restart', 'a');
  rig.wait(2000);
  expect(waits(rig)).toEqual(['root/a to be replaced by a new process, which has to stay up for 3s']);
  rig.wait(2000);
  expect(waits(rig)).toEqual([]);
});
