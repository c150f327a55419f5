import { readFileSync } from 'node:fs';
import { withArena } from '../arena';
import type { Bench } from '../bench';
import { cli, configure } from '../contenders/ours';

/** What cron pays every minute when nothing is wrong, against a Node that does nothing and a shell loop. */
export async function statusScripts(bench: Bench) {
  const { some } = bench.sizes;
  if (!bench.wants('check', 'single')) return;
  await bench.attempt(`${some} status scripts`, () =>
    withArena(async (arena) => {
      const calls = arena.path('calls');
      const services = Array.from({ length: some }, (_, index) => ({
        name: `script-${index}`,
        control: arena.write(`scripts/${index}`, `#!/bin/sh\necho "$1" >>'${calls}'\n`),
      }));
      configure(
        arena,
        services.map(({ name, control }) => ({ name, control: [control] })),
      );

      const time = async (command: string[]) => {
        arena.write('calls', '');
        const { milliseconds } = await arena.time(command);
        const asked = readFileSync(calls, 'utf8').match(/^status$/gm)?.length ?? 0;
        if (asked < some) throw new Error(`only ${asked} of the scripts were asked for their status`);
        return milliseconds;
      };
      const floor = [
        '/bin/sh',
        '-ec',
        '"$0" -e 0; for script in scripts/*; do "$script" status; done',
        process.execPath,
      ];
      for (const row of ['single', 'check']) {
        if (bench.contender('ours')) await bench.measure(row, 'ours', () => bench.typical(() => time(cli(row))));
        if (bench.contender('node')) await bench.measure(row, 'node', () => bench.typical(() => time(floor)));
      }
    }),
  );
}
