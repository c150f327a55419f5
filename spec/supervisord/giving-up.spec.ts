import { groupsOf, stateNameOf } from '../../lib/supervisord/processes';
import { load } from '../config/support';
import { command, group, Rig } from '../support/rig';
import { listener, ListenerRig } from './events/support';

const statesOf = ({ tree }: Rig) =>
  groupsOf(tree.root).flatMap(({ processes }) =>
    processes.map((process) => `${process.name} ${stateNameOf(tree.stateOf(process.service.path), process)}`),
  );

describe('a group that spends its adjustments', () => {
  async function spent() {
    const programs = ['a', 'b', 'c'].map((name) => `[program:${name}]\ncommand = x\n`).join('');
    const { native } = await load(`${programs}[group:g]\nprograms = a,b\nwindow = 60s\nadjustments = 2\n`);
    const rig = Rig.running(JSON.parse(JSON.stringify(native.entry)));
    for (let death = 0; death < 3; death++, rig.wait(2000)) rig.kill('a');
    expect(rig.calls()).toContain('TERM b');
    return rig;
  }

  test('stays down, as FATAL, until its window has aged', async () => {
    const rig = await spent();
    rig.wait(50_000);
    rig.succeed();
    rig.cycle();
    expect([rig.calls(), statesOf(rig).sort()]).toEqual(['', ['a FATAL', 'b FATAL', 'c RUNNING']]);
    rig.wait(5000);
    rig.cycle();
    expect([rig.calls(), rig.gaveUp()]).toEqual(['start a, start b', ['g']]);
  });

  test('is started, with a clear window, by the start of one process', async () => {
    const rig = await spent();
    const answer = rig.request('start', 'a');
    rig.wait(2000);
    rig.kill('a');
    rig.wait(2000);
    expect([answer.value, statesOf(rig).sort()]).toEqual([undefined, ['a RUNNING', 'b RUNNING', 'c RUNNING']]);
  });
});

test('listeners hear that an isolated process is FATAL, and that it is STOPPED once an operator says so', async () => {
  const top = group('top', { on_give_up: 'isolate', adjustments: 0 }, listener('ear', 'PROCESS_STATE'), command('web'));
  const bench = await ListenerRig.of(top);
  await bench.say('ear', 'READY\n');
  await bench.heard('ear');
  bench.rig.kill('web');
  await bench.wait(1000);
  bench.rig.request('stop', 'web');
  await bench.wait(1000);
  const heard = await bench.heard('ear');
  expect(heard.map((event) => /PROCESS_STATE_(\w+)/.exec(event)![1])).toEqual(['EXITED', 'FATAL', 'STOPPED']);
});
