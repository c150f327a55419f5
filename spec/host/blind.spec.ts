import { existsSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { acquireLock } from '../../lib/host';
import { until } from '../support/until';
import { World } from './world';

// A system with neither /proc nor ps.
jest.mock('../../lib/host/processes/procfs', () => ({ hasProcfs: () => false }));
jest.mock('../../lib/host/exec-sync', () => ({
  ...jest.requireActual('../../lib/host/exec-sync'),
  execSync: (tool: string) => {
    throw new Error(`cannot run ${tool}`);
  },
}));

it('still locks, runs and stops its own children, and says what it cannot do', async () => {
  const world = new World();
  jest.spyOn(world, 'marked').mockReturnValue([]);
  try {
    const lock = acquireLock(world.file('lock'), 'daemon');
    expect(acquireLock(world.file('lock'), 'single')).toMatchObject({ holder: { role: 'daemon' } });
    if ('release' in lock) lock.release();

    const run = await world.launch('touch began; exec sleep 60');
    await until(() => existsSync(world.file('began')));
    run.signal('TERM', 'family');
    await firstValueFrom(run.gone('family'));
    expect(run.exit).toEqual({ signal: 'TERM' });
    expect(await firstValueFrom(world.host.match({ source: world.treeId, flags: '' }))).toEqual({
      failure: 'cannot list processes: cannot run ps',
    });
  } finally {
    await world.clear();
  }
});
