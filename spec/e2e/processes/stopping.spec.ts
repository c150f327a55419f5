import { until } from '../../support/until';
import { isRunning } from '../support/sandbox';
import { IDLE, pidOf } from '../support/services';
import { after, daemonOf, detach, HOSTS, shell, treeOn } from './support';

const deaf = (name: string) => `trap "" TERM; echo $$ >${name}.pid; exec sleep 300`;
const hearing = (name: string) => `trap "echo ${name} >>calls; exit" TERM; echo $$ >${name}.pid; ${IDLE}`;

describe.each(HOSTS)('on the %s host', (host) => {
  test.each(['its own daemon', 'a later daemon', 'no daemon'])('a stop by %s ends the whole family', async (whom) => {
    const script = `sh -c '${deaf('deaf')}' & (sh -c '${deaf('orphan')}' &); ${detach(deaf('all'))}; wait`;
    const box = treeOn(host, [shell('a', script, { stop_timeout: '100ms' })]);
    await (whom === 'no daemon' ? box.ok('single') : box.ok('start', '--daemon'));
    const family = await Promise.all(['a', 'deaf', 'orphan', 'all'].map((name) => pidOf(box, name)));
    if (whom === 'a later daemon') {
      await box.kill(daemonOf(box));
      await box.startDaemon();
    }
    await box.ok('stop', 'a');
    expect(family.filter(isRunning)).toEqual([]);
  });

  test('stop_scope: leader lets the main process go first', async () => {
    const script = `trap 'echo main >>calls; ${after('go')}; exit' TERM; sh -c '${hearing('child')}' & wait`;
    const box = treeOn(host, [shell('a', script, { stop_scope: 'leader', stop_timeout: 300 })]);
    await box.startDaemon();
    const child = await pidOf(box, 'child');
    const stopping = box.ok('stop');
    await until(() => box.read('calls'));
    expect([(await box.node('a')).state, box.lines('calls')]).toEqual(['stopping', ['main']]);
    box.write('go', '');
    await stopping;
    expect([box.lines('calls'), isRunning(child)]).toEqual([['main', 'child'], false]);
  });

  test('leftovers are killed before a restart, unless kept, and then their hold on the pipe delays nothing', async () => {
    const service = (name: string, keys = {}) => {
      const leftover = `echo $$ >${name}-far.pid; ${after('go')}; echo late; exec sleep 300`;
      const once = `[ -e ${name}-far.pid ] || ${detach(leftover)}`;
      return shell(name, `${once}; sleep 300 & echo $! >${name}-near.pid; wait`, keys);
    };
    const box = treeOn(host, [service('killed'), service('kept', { leftovers: 'keep', stop_timeout: 300 })]);
    await box.startDaemon();
    const leftovers = await Promise.all(
      ['killed-far', 'killed-near', 'kept-far', 'kept-near'].map((name) => pidOf(box, name)),
    );
    for (const name of ['killed', 'kept']) {
      const pid = await pidOf(box, name);
      await box.kill(pid);
      await pidOf(box, name, pid);
    }
    expect(leftovers.map(isRunning)).toEqual([false, false, true, true]);

    const near = await pidOf(box, 'kept-near', leftovers[3]);
    await box.ok('stop');
    expect([near, leftovers[2]].map(isRunning)).toEqual([false, true]);
    box.write('go', '');
    expect(await until(() => box.read('kept.log'))).toBe('late\n');
  });
});

test('signal reaches the main process alone, with or without a daemon', async () => {
  const script = `trap 'echo USR1 >>calls' USR1; sleep 300 & echo $! >child.pid; while :; do wait; done`;
  const box = treeOn(HOSTS[0], [shell('a', script)]);
  await box.ok('single');
  const child = await pidOf(box, 'child');
  await box.ok('signal', 'USR1', 'a');
  await until(() => box.lines('calls').length === 1);
  await box.startDaemon();
  await box.ok('signal', 'sigusr1', 'root');
  await until(() => box.lines('calls').length === 2);
  expect(isRunning(child)).toBe(true);
  expect(await box.run('signal', 'NOPE', 'a')).toMatchObject({ code: 2, stderr: expect.stringContaining('NOPE') });
});
