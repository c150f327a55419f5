import { readFileSync } from 'node:fs';
import { firstValueFrom } from 'rxjs';
import { isAlive } from '../../../lib/host';
import { signalGroup } from '../../../lib/host/processes/signals';
import { processTable } from '../../../lib/host/processes/table';
import { DEFAULT_STOP } from '../../../lib/model/defaults';
import type { ProcessId } from '../../../lib/model/host';
import { terminate } from '../../../lib/services/command/terminate';
import { InitScripts } from '../../../lib/services/script/scripts';
import { describeIf, isLinux, useWorld, world } from '../../host/world';
import { until } from '../../support/until';

const IDLE = 'while :; do sleep 600 & wait; done';
/** Long enough that no KILL can be what ends them. */
const PATIENT = { ...DEFAULT_STOP, timeout: 600_000 };

const suspended = (processes: ProcessId[]) =>
  until(() => processes.every(({ pid }) => /\) T /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'))));

/** A main process that waits at INT for a worker in another session. All are suspended, with any wrapper. */
async function suspendedFamily() {
  const worker = `trap "echo worker >>calls; exit" TERM; echo $$ >pids; ${IDLE}`;
  const onInt = 'echo main >>calls; kill $!; wait $!; exit 0';
  const run = await world.launch(`trap '${onInt}' INT; setsid sh -c '${worker}' & wait`);
  const [detached] = await world.announced();
  for (const { pid } of [run.process, detached]) signalGroup(processTable().read(pid)!.group, 'STOP');
  await suspended([run.process, detached]);
  return run;
}

describeIf(isLinux)('a suspended service', () => {
  describe.each(['linux', 'portable'] as const)('on the %s host', (kind) => {
    useWorld(kind);

    test.each([false, true])('hears its stop signal, and so does its worker (outlived: %s)', async (outlived) => {
      world.succeed({ outlived });
      let run = await suspendedFamily();
      if (outlived) run = world.succeed({ outlived }).recover('web')!;
      const stopping = terminate(run, { ...PATIENT, signals: ['INT'], scope: 'leader' }, world.host).subscribe();
      await until(() => run.exit);
      stopping.unsubscribe();
      expect([world.read('calls'), run.exit]).toEqual(['main\nworker\n', { code: 0 }]);
    });

    test('leaves no suspended wrapper behind when KILL is its stop signal', async () => {
      world.succeed({ outlived: true });
      const run = await suspendedFamily();
      await firstValueFrom(terminate(run, { ...PATIENT, signals: ['KILL'] }, world.host));
      expect(run.exit).toEqual({ signal: 'KILL' });
      await until(() => world.marked().length === 0);
    });

    test('hears TERM when it is found by its pattern', async () => {
      const script = `trap "echo heard >calls; exit" TERM; echo $$ >pids; kill -STOP $$; : ${world.treeId}`;
      const { process } = world.stranger(['/bin/sh', '-c', script]);
      await suspended([process]);
      const scripts = {
        start: ['true'],
        pattern: { source: `: ${world.treeId}$`, flags: '' },
        directory: '/',
        timeout: 600_000,
      };
      const stopping = new InitScripts('mail', scripts, world.host).killMatches().subscribe();
      await until(() => !isAlive(process));
      stopping.unsubscribe();
      expect(world.read('calls')).toBe('heard\n');
    });
  });
});
