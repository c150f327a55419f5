import { existsSync, statSync, writeFileSync } from 'node:fs';
import { acquireLock, identify, lockHolder, systemClock } from '../../lib/host';
import { describeIf, isLinux, useWorld, world } from './world';

function take(role = 'single') {
  const outcome = acquireLock(world.file('lock'), role);
  if ('holder' in outcome) throw new Error(`held by ${JSON.stringify(outcome.holder)}`);
  return outcome;
}

async function race(hosts: string[]) {
  const contenders = hosts.map((SIMPLEVISOR_HOST) => world.supervisor('lock', { env: { SIMPLEVISOR_HOST } }));
  await Promise.all(contenders.map(({ next }) => next()));
  for (const { child } of contenders) child.stdin!.write('go');
  const won = await Promise.all(contenders.map(({ next }) => next()));
  return contenders.filter((_, index) => won[index]);
}

describeIf(isLinux)('the lock on the Linux host', () => lockContract('linux'));
describe('the lock on the portable host', () => lockContract('portable'));

function lockContract(kind: 'linux' | 'portable') {
  useWorld(kind);

  it('admits one at a time, and says who holds it', () => {
    expect(lockHolder(world.file('lock'))).toBeUndefined();
    expect(existsSync(world.file('lock'))).toBe(false);
    const before = systemClock.now();
    const lock = take('daemon');
    const holder = lockHolder(world.file('lock'))!;
    expect(holder).toMatchObject({ role: 'daemon', process: identify(process.pid) });
    expect(holder.since).toBeGreaterThanOrEqual(before);
    expect(acquireLock(world.file('lock'), 'single')).toEqual({ holder });
    lock.release();
    const next = take();
    lock.release();
    expect(lockHolder(world.file('lock'))?.role).toBe('single');
    next.release();
    expect(lockHolder(world.file('lock'))).toBeUndefined();
  });

  it('has one winner among many of both hosts, and dies with it', async () => {
    for (const hosts of [Array(5).fill(kind), Array(3).fill(['linux', 'portable']).flat()]) {
      const winners = await race(hosts);
      expect(winners).toHaveLength(1);
      expect(acquireLock(world.file('lock'), 'single')).toMatchObject({ holder: { process: winners[0].process } });
      winners[0].child.kill('SIGKILL');
      await winners[0].ended;
    }
    expect(lockHolder(world.file('lock'))).toBeUndefined();
    take().release();
  });

  it('is not kept by the children of a holder that was killed', async () => {
    const holder = world.supervisor('hold');
    expect(await holder.next()).toBe(true);
    holder.child.kill('SIGKILL');
    await holder.ended;
    expect(world.host.recover('web')).toMatchObject({ exit: undefined });
    take().release();
  });

  it('is not blocked by damage or by claims of reused pids, and clears them away', () => {
    const stale = JSON.stringify({ role: 'daemon', since: 1, process: { ...identify(process.pid), start: '1' } });
    writeFileSync(world.file('lock'), `${`${stale}\n`.repeat(100)}null\n{"role":`);
    const lock = take();
    expect(statSync(world.file('lock')).size).toBeLessThan(500);
    lock.release();
  });

  it('throws when its file cannot be made', () => {
    expect(() => acquireLock(world.file('no/lock'), 'single')).toThrow('ENOENT');
  });
}
