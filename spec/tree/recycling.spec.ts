import { alertsOfEvent } from '../../lib/notify/alerts';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group, Rig } from '../support/rig';

test.each([
  ['a clean exit after 10 s', { lives: 10_000, code: 0 }, {}, {}, []],
  ['one of its exit_codes', { lives: 30_000, code: 2 }, {}, { exit_codes: [2] }, []],
  ['a clean exit a little sooner', { lives: 9999, code: 0 }, {}, {}, ['r']],
  ['a failure after a long run', { lives: 30_000, code: 1 }, {}, {}, ['r']],
  ['a clean exit in a window that is a period', { lives: 30_000, code: 0 }, { window: '5m' }, {}, ['r']],
])('only a worker that recycles itself spends nothing: %s', (_name, habits, ofRoot, keys, gaveUp) => {
  const rig = new Rig(group('r', ofRoot, command('a', keys), command('b', keys)), { a: habits, b: habits });
  for (let cycle = 0; cycle < 6; cycle++, rig.wait(60_000)) rig.cycle();
  expect(rig.gaveUp()).toEqual(gaveUp);
});

test.each([
  [30_000, ['r/a']],
  [2000, []],
])('single goes by how long the run was, %i ms, and not by when it is found', async (lives, running) => {
  const machine = new VirtualMachine(group('r', {}, command('a')), { a: { lives, code: 0 } });
  for (let run = 0; run < 6; run++) {
    await machine.wait(60_000);
    await machine.single();
  }
  expect(machine.running()).toEqual(running);
});

test('the strategy still applies, and nobody is told of a failure', () => {
  const rig = Rig.running(group('r', { strategy: 'one_for_all', adjustments: 0 }, command('a'), command('b')));
  rig.wait(10_000);
  rig.exit('a', 0);
  expect(rig.calls()).toBe('TERM b, start a, start b');
  const settings = { when: 'now', on: ['failure', 'give_up', 'exit'] };
  expect(rig.events.flatMap((event) => alertsOfEvent(event, settings, {}))).toMatchObject([{ occasion: 'exit' }]);
});
