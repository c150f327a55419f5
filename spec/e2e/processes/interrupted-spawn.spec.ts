import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync } from 'node:fs';
import { isAlive } from '../../../lib/host';
import { idOf } from '../../../lib/host/processes/identity';
import { processTable } from '../../../lib/host/processes/table';
import { describeIf, isLinux, useWorld, world } from '../../host/world';
import { until } from '../../support/until';

// A write lease makes an exec of the file wait, as a busy disk would, and sends its holder SIGIO (fcntl(2)).
const HOLD_LEASE = `
  $| = 1; $SIG{IO} = sub { print "waiting\\n" };
  open(my $file, "<", "slow-sh") or die; fcntl($file, 1024, 1) or die; print "held\\n";
  my $pause; $pause = <STDIN> until defined $pause; select(undef, undef, undef, $pause)`;

/** Kills a supervisor whose child has been forked and cannot finish its exec. */
async function killDuringSpawn(argument = '') {
  copyFileSync('/bin/sh', world.file('slow-sh'));
  const holder = world.stranger(['perl', '-e', HOLD_LEASE], { stdio: ['pipe', 'pipe', 'inherit'] }).child;
  await once(holder.stdout!, 'data');
  const supervisor = world.supervisor('stall', { argument });
  await once(holder.stdout!, 'data');
  const forks = processTable()
    .list()
    .filter(({ parent }) => parent === supervisor.process.pid);
  supervisor.child.kill('SIGKILL');
  await supervisor.ended;
  // The successor blocks this thread, so the holder has to let go by itself.
  const releaseAfter = (seconds: number) => new Promise((resolve) => holder.stdin!.write(`${seconds}\n`, resolve));
  return { child: idOf(forks[0]), releaseAfter };
}

const canHoldLease = isLinux && !spawnSync('perl', ['-e', '1']).error;

describeIf(canHoldLease)('a child that had not loaded its program when its supervisor was killed', () => {
  describe.each([
    ['linux', ''],
    ['portable', ''],
    ['portable', 'outlived'],
  ] as const)('on the %s host %s', (kind, argument) => {
    useWorld(kind);

    test('is never taken for absent while it can still run', async () => {
      const { child, releaseAfter } = await killDuringSpawn(argument);
      await releaseAfter(0.2);
      const run = world.host.recover('web');
      // Only a machine so slow that the wait ran out finds no run, and then the child has been killed.
      await until(() => world.read('copies') || !isAlive(child));
      expect(world.read('copies')).toBe(run && !run.exit ? `${run.process.pid}\n` : '');
    });
  });

  describe('on either host', () => {
    useWorld();

    test('is killed if it stays stuck, though not by a command that only reads', async () => {
      const { child, releaseAfter } = await killDuringSpawn();
      world.newHost({ capture: undefined }).recover('web');
      expect(isAlive(child)).toBe(true);
      expect(world.host.recover('web')).toBeUndefined();
      await releaseAfter(0);
      await until(() => world.read('copies') || !isAlive(child));
      expect(world.read('copies')).toBe('');
    });

    test('is waited for if it is a start script', async () => {
      const { child, releaseAfter } = await killDuringSpawn('action');
      await releaseAfter(0.2);
      const waiting = world.host.awaitAction('web').subscribe();
      await until(() => world.read('copies') || !isAlive(child));
      expect(waiting.closed && isAlive(child)).toBe(false);
    });
  });
});
