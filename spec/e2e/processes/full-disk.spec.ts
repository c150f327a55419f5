import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { acquireLock, lockHolder } from '../../../lib/host';
import { useWorld, world } from '../../host/world';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { isRunning } from '../support/sandbox';
import { pidOf } from '../support/services';
import { behind, exists, isLinux, shell, treeOn } from './support';

describeIf(isLinux)('the lock on a full disk', () => {
  useWorld('portable');

  test('has one winner among both hosts, names it, and leaves nothing behind', async () => {
    const contenders = ['portable', 'portable', 'linux'].map((SIMPLEVISOR_HOST) =>
      world.supervisor('lock', { env: { SIMPLEVISOR_HOST, FULL_DISK: '1' } }),
    );
    await Promise.all(contenders.map(({ next }) => next()));
    for (const { child } of contenders) child.stdin!.write('go');
    const won = await Promise.all(contenders.map(({ next }) => next()));
    const winners = contenders.filter((_, index) => won[index]);
    expect([winners.length, world.read('lock')]).toEqual([1, '']);

    const holder = lockHolder(world.file('lock'));
    expect(holder).toMatchObject({ role: 'daemon', process: winners[0].process });
    expect(acquireLock(world.file('lock'), 'single')).toEqual({ holder });
    winners[0].child.kill('SIGKILL');
    await winners[0].ended;
    (acquireLock(world.file('lock'), 'single') as { release(): void }).release();
    expect(readdirSync(world.folder).filter((name) => name.startsWith('lock'))).toEqual([]);
  });
});

const canMount = spawnSync('unshare', ['--mount', 'mount', '-t', 'tmpfs', 'spec', '/tmp']).status === 0;

describeIf(canMount)('the portable host on a full disk', () => {
  test('repairs a death, starts no second copy, and stops', async () => {
    const box = treeOn('portable', [shell('a', 'echo $$ >>copies; exec sleep 300')]);
    const mount = 'mkdir state && mount -t tmpfs -o size=256k spec state && : >mounted && exec sleep 300';
    const holder = behind(box, ['unshare', '--mount', 'sh', '-c', mount], []).child.pid;
    await until(() => exists(box, 'mounted'));
    const enter = ['-t', String(holder), '--mount', '--wd'];
    const run = async (command: string) => (await behind(box, ['nsenter', ...enter], [command]).done).code;
    const fill = () => spawnSync('nsenter', [...enter, 'sh', '-c', 'cat /dev/zero >>state/filler']);

    expect(await run('single')).toBe(0);
    const first = await pidOf(box, 'a');
    await box.kill(first);
    fill();
    await run('single');
    const second = await pidOf(box, 'a', first);
    fill();
    await run('single');
    fill();
    expect([await run('stop'), isRunning(second)]).toEqual([0, false]);
    expect(box.lines('copies').map(Number)).toEqual([first, second]);
  });
});
