import { firstValueFrom } from 'rxjs';
import { isAlive } from '../../../lib/host';
import type { KillScope, Run } from '../../../lib/model/host';
import { until } from '../../support/until';
import { detach, world } from '../world';

const IGNORES_TERM = 'trap "" TERM; echo $$ >> pids; exec sleep 600';
const pidsOf = (run: Run, scope: KillScope) => new Set(run.survivors(scope).map(({ pid }) => pid));

async function kill(run: Run, scope: KillScope) {
  run.signal('KILL', scope);
  await firstValueFrom(run.gone(scope));
}

export function families() {
  describe.each(['launched', 'wrapped', 'adopted'])('the family of a run that was %s', (kind) => {
    async function start(command: string) {
      world.succeed({ outlived: kind === 'wrapped' });
      const run = await world.launch(command);
      return kind === 'adopted' ? world.succeed().recover('web')! : run;
    }

    it('includes those that ignore TERM, left the session and lost their parent', async () => {
      const run = await start(`sh -c '${IGNORES_TERM}' & (sh -c '${IGNORES_TERM}' &); ${detach(IGNORES_TERM)}; wait`);
      const other = await world.launch('exec sleep 600', { path: 'other' });
      const members = await world.announced(3);
      let gone = false;
      run.gone('family').subscribe(() => (gone = true));
      run.signal('TERM', 'family');
      await firstValueFrom(run.exit$);
      await until(() => run.survivors('family').filter(({ name }) => name === 'sleep').length === 3);
      expect(gone).toBe(false);
      await kill(run, 'family');
      expect(members.filter(isAlive)).toEqual([]);
      expect(isAlive(other.process)).toBe(true);
    });

    it('is signalled only within the scope that is asked for', async () => {
      const run = await start(`${detach('echo $$ > far; exec sleep 600')}; sleep 600 & echo $! > near; wait`);
      const [[far], [near]] = [await world.announced(1, 'far'), await world.announced(1, 'near')];
      expect(pidsOf(run, 'leader')).toEqual(new Set([run.process.pid]));
      expect(pidsOf(run, 'session')).toEqual(new Set([run.process.pid, near.pid]));
      await kill(run, 'leader');
      expect([near, far].map(isAlive)).toEqual([true, true]);
      await kill(run, 'session');
      expect([near, far].map(isAlive)).toEqual([false, true]);
      expect(pidsOf(run, 'family')).toEqual(new Set([far.pid]));
    });

    it('includes an orphan that cleared its environment', async () => {
      const run = await start(`(env -i /bin/sh -c 'echo $$ > pids; exec sleep 600' &); exec sleep 600`);
      const [orphan] = await world.announced();
      await kill(run, 'leader');
      await kill(run, 'family');
      expect(isAlive(orphan)).toBe(false);
    });

    it('keeps a member that was seen once, though nothing shows it any more', async () => {
      const child = 'child_process.spawn("/bin/sleep", ["600"], {detached: true, env: {}, stdio: "ignore"})';
      const run = await start(`exec '${process.execPath}' -e 'fs.writeFileSync("pids", ${child}.pid + "\\n")'`);
      const [member] = await world.announced();
      expect(run.memory()).toBeGreaterThan(10e6);
      await kill(run, 'leader');
      await kill(run, 'family');
      expect(isAlive(member)).toBe(false);
    });

    it('dies out though it keeps forking', async () => {
      const run = await start(`sh -c 'echo $$ > pids; while :; do sleep 600 & sleep 0.01; done' & wait`);
      await world.announced();
      await until(() => run.survivors('family').length > 5);
      await kill(run, 'family');
      expect(world.marked().filter(({ name }) => name === 'sleep')).toEqual([]);
    });
  });
}
