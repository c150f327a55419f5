import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { isAlive, signalProcess } from '../../../lib/host';
import { keyOf } from '../../../lib/host/runs/run-directory';
import { until } from '../../support/until';
import { detach, world } from '../world';

const files = () => readdirSync(world.file('run')).sort();

export function forgetting() {
  describe('forgetting', () => {
    it('deletes the files of other services, also those that an earlier host left', async () => {
      world.succeed({ outlived: true });
      const pidfile = world.file('web.pid');
      await firstValueFrom((await world.launch('true', { pidfile })).exit$);
      await firstValueFrom((await world.launch('true', { path: 'kept' })).exit$);
      for (const purpose of ['action', 'query'] as const) await firstValueFrom(world.script('echo hi', { purpose }));
      writeFileSync(world.file('run/sockets.json'), '');
      await until(() => world.marked().length === 0);
      const before = files();
      world.newHost({ capture: undefined }).forgetAllBut([]);
      expect(files()).toEqual(before);
      world.succeed().forgetAllBut(['kept']);
      expect(files()).toEqual([`${keyOf('kept')}.report`, `${keyOf('kept')}.run`, 'sockets.json']);
      expect([existsSync(pidfile), existsSync(world.file('web.log'))]).toEqual([false, true]);
    });

    it('forgets a run of its own that has ended, for good', async () => {
      const run = await world.launch('true');
      await firstValueFrom(run.gone('family'));
      world.host.forgetAllBut([]);
      run.release();
      expect([files(), world.host.recover('web')]).toEqual([[], undefined]);
    });

    const LEAVE = detach('echo $$ > pids; exec sleep 600');
    it.each([
      ['its main process', () => world.launch('echo $$ > pids; exec env -i /bin/sleep 600')],
      ['a leftover', async () => firstValueFrom((await world.launch(LEAVE)).exit$)],
      ['a daemon that its script started', () => firstValueFrom(world.script(LEAVE, { purpose: 'action' }))],
    ])('keeps the files of a service while %s lives', async (_what, begin) => {
      await begin();
      const [process] = await world.announced();
      const before = files();
      world.succeed().forgetAllBut([]);
      expect(files()).toEqual(before);
      signalProcess(process, 'KILL');
      await until(() => !isAlive(process) && world.marked().length === 0);
      world.host.forgetAllBut([]);
      expect(files()).toEqual([]);
    });
  });
}
