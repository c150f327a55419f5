import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { isAlive, signalProcess } from '../../../lib/host';
import { keyOf } from '../../../lib/host/runs/run-directory';
import { until } from '../../support/until';
import { detach, world } from '../world';

const RECORD = `run/${keyOf('web')}.run`;
const AWAIT_GO = 'until [ -e go ]; do sleep 0.01; done';
const loseRecords = () => rmSync(world.file('run'), { recursive: true });

function editRecord(change: object, outer = {}) {
  const stored = JSON.parse(world.read(RECORD).split('\n')[0]);
  writeFileSync(world.file(RECORD), `${JSON.stringify({ ...stored, ...outer, run: { ...stored.run, ...change } })}\n`);
}

async function running(command = 'exec sleep 600', options = {}) {
  const run = await world.launch(`echo $$ > began; ${command}`, options);
  await until(() => world.read('began') === `${run.process.pid}\n`);
  return run;
}

export function recovery() {
  describe.each([false, true])('recovery, outlived: %s', (outlived) => {
    beforeEach(() => void world.succeed({ outlived }));

    it('adopts by the record, whatever became of the environment, and sees the death', async () => {
      const pidfile = world.file('web.pid');
      const { process, startedAt } = await running('exec env -i /bin/sleep 600', { pidfile });
      const run = world.succeed().recover('web')!;
      expect(run).toMatchObject({ process, startedAt, fingerprint: 'print', exit: undefined });
      expect(await firstValueFrom(run.awaitLine({ source: 'up', flags: '' }))).toBe('web');
      signalProcess(process, 'KILL');
      expect(outlived ? [{ signal: 'KILL' }] : [{ signal: 'KILL' }, {}]).toContainEqual(
        await firstValueFrom(run.exit$),
      );
      run.release();
      expect(existsSync(pidfile)).toBe(false);
    });

    it('adopts by the store alone', async () => {
      const { process } = await running('exec env -i /bin/sleep 600');
      loseRecords();
      expect(world.succeed().recover('web', process)).toMatchObject({
        process,
        exit: undefined,
        fingerprint: undefined,
      });
    });

    it.each([
      ['lost', loseRecords],
      ['damaged', () => writeFileSync(world.file(RECORD), '{"version": 1, "run\0\n')],
      ['never finished', () => editRecord({ process: undefined, wrapper: undefined })],
    ])('adopts by the marker when the record was %s', async (_, spoil) => {
      const { process, startedAt } = await running(`${detach('echo $$ > pids; exec sleep 600')}; exec sleep 600`);
      await world.announced();
      spoil();
      expect(world.succeed().recover('web')).toMatchObject({ process, startedAt, exit: undefined });
      expect(world.host.recover('other')).toBeUndefined();
    });

    it('takes no descendant for a main process that died before its pid was recorded', async () => {
      const { process } = await running(`${detach('echo $$ > pids; exec sleep 600')}; exec sleep 600`);
      const [descendant] = await world.announced();
      world.host.close();
      editRecord({ process: undefined, wrapper: undefined });
      signalProcess(process, 'KILL');
      await until(() => !isAlive(process));
      const run = world.succeed().recover('web')!;
      expect(run.exit).toBeDefined();
      expect(run.survivors('family').map(({ pid }) => pid)).toEqual([descendant.pid]);
    });

    it('prefers a later run to a record and a store that are behind', async () => {
      const first = await world.launch('true');
      await firstValueFrom(first.exit$);
      const stale = world.read(RECORD);
      const { process } = await running();
      writeFileSync(world.file(RECORD), stale);
      expect(world.succeed().recover('web', first.process)?.process).toEqual(process);
    });

    it('warns once, and still finds the run, when no record can be written', async () => {
      const options = { outlived, runDirectory: '/dev/null/run' };
      world.succeed(options);
      const { process } = await running();
      expect(world.logged).toEqual(['warning: cannot keep records in /dev/null/run: not a directory']);
      expect(world.succeed(options).recover('web')?.process).toEqual(process);
    });

    it('remembers how a released run ended, and never takes its leftover for the service', async () => {
      const run = await world.launch(`${detach('echo $$ > pids; exec sleep 600')}; exit 3`, { keepsLeftovers: true });
      const [leftover] = await world.announced();
      await firstValueFrom(run.exit$);
      run.release();
      expect(world.succeed().recover('web')).toBeUndefined();
      const over = world.host.recover('web', run.process)!;
      expect([over.exit, over.survivors('family')]).toEqual([{ code: 3 }, []]);
      over.signal('KILL', 'family');
      loseRecords();
      expect(world.succeed().recover('web')).toBeUndefined();
      expect(isAlive(leftover)).toBe(true);
    });

    it('finds what is left of a run that died unwatched', async () => {
      const { process } = await running(`sleep 600 & echo $! > pids; wait`);
      const [orphan] = await world.announced();
      world.host.close();
      signalProcess(process, 'KILL');
      await until(() => !isAlive(process));
      const run = world.succeed().recover('web')!;
      expect(run.exit).toBeDefined();
      run.signal('TERM', 'family');
      await firstValueFrom(run.gone('family'));
      expect(isAlive(orphan)).toBe(false);
    });

    it('starts no second copy, at whatever moment the supervisor is killed', async () => {
      const argument = outlived ? 'outlived' : '';
      const started = () => readdirSync(world.folder).filter((name) => name.endsWith('.log')).length;
      for (let round = 0; round < 4; round++) {
        const [before, supervisor] = [started(), world.supervisor('storm', { argument })];
        await until(() => started() > before || before === 30);
        supervisor.child.kill('SIGKILL');
        await supervisor.ended;
      }
      const last = world.supervisor('storm', { argument });
      await last.next();
      const pids: number[] = await last.next();
      await until(() => pids.every((_, index) => world.read(`s${index}.pids`)));
      expect(pids.map((_, index) => world.read(`s${index}.pids`))).toEqual(pids.map((pid) => `${pid}\n`));
    });
  });

  describe('recovery', () => {
    it.each([
      ['exit 0', [0], { code: 0 }],
      ['kill $$', [0], { signal: 'TERM' }],
      ['exit 143', [143], { code: 143 }],
    ])('learns of `%s` with no supervisor there', async (ending, exitCodes, exit) => {
      world.succeed({ outlived: true });
      const { process } = await running(`${AWAIT_GO}; ${ending}`, { exitCodes });
      world.host.close();
      writeFileSync(world.file('go'), '');
      await until(() => !isAlive(process));
      expect(world.succeed().recover('web')?.exit).toEqual(exit);
    });

    it('never signals a pid that another process has now, nor its group', async () => {
      const stranger = world.stranger(['/bin/sh', '-c', 'sleep 600 & echo $! > pids; wait']).process;
      const [itsChild] = await world.announced();
      await firstValueFrom((await world.launch('true')).exit$);
      const earlier = { ...stranger, start: String(Number(stranger.start) - 5) };
      editRecord({ process: earlier, exit: undefined });
      for (const run of [world.succeed().recover('web')!, world.host.recover('other', earlier)!]) {
        expect(run.exit).toEqual({});
        for (const scope of ['leader', 'session', 'family'] as const) run.signal('KILL', scope);
        await firstValueFrom(run.gone('family'));
      }
      world.host.signal(earlier, 'KILL');
      world.host.signal({ ...stranger, boot: 'earlier' }, 'KILL');
      editRecord({ process: { ...stranger, boot: 'earlier' } }, { boot: 'earlier' });
      expect(world.succeed().recover('web', { ...stranger, boot: 'earlier' })).toBeUndefined();
      await world.outputOf('true');
      expect([stranger, itsChild].map(isAlive)).toEqual([true, true]);
    });

    it('writes nothing and starts nothing in a host that only reads', async () => {
      const { process } = await running();
      loseRecords();
      const run = world.succeed({ capture: undefined }).recover('web')!;
      expect(await firstValueFrom(world.script('echo unheard; exit 3'))).toEqual({ code: 3, output: '' });
      expect(await world.tryLaunch('true')).toHaveProperty('failure');
      signalProcess(process, 'KILL');
      await firstValueFrom(run.exit$);
      expect(existsSync(world.file('run'))).toBe(false);
    });
  });
}
