import { NEVER } from 'rxjs';
import { servicesOf } from '../../../lib/model/spec-tree';
import { TreeSnapshot } from '../../../lib/query/snapshot';
import { needsStop } from '../../../lib/supervisord/rpc/process-actions';
import { command, group, Rig } from '../../support/rig';

test('a stop of all takes in what is being launched, and what is next in line', () => {
  const rig = new Rig(
    group('root', {}, command('launching'), command('next'), command('manual', { autostart: false })),
  );
  rig.host.launch = () => NEVER;
  rig.cycle();
  const snapshot = new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true);
  const due = servicesOf(rig.tree.root).filter((service) => needsStop(service, snapshot));
  expect(due.map(({ name }) => `${name} ${rig.state(name)}`)).toEqual(['launching starting', 'next starting']);
});

test('a stop takes in what is going down only to be restarted, but not what an operator is stopping', () => {
  const rig = new Rig(group('root', {}, command('restarted'), command('stopped')));
  rig.host.habits.restarted = rig.host.habits.stopped = { lingers: 1000 };
  rig.cycle();
  rig.tree.request('root/restarted', { action: 'restart' }, { kind: 'operator', action: 'restart' });
  rig.tree.request('root/stopped', { action: 'stop' }, { kind: 'operator', action: 'stop' });
  const snapshot = new TreeSnapshot(rig.tree.root, rig.tree.states, rig.host, true);
  expect(servicesOf(rig.tree.root).map((service) => [rig.state(service.name), needsStop(service, snapshot)])).toEqual([
    ['stopping', true],
    ['stopping', false],
  ]);
});
