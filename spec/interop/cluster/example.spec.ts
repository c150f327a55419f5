import { symlinkSync } from 'node:fs';
import { example } from '../../e2e/operating/support';
import { BIN } from '../../e2e/support/sandbox';
import { freePort } from '../../support/ports';
import { until } from '../../support/until';

test('examples/cluster starts with one command, and moves billing when a machine stops', async () => {
  const box = example('cluster');
  const [client, peer] = [await freePort(), await freePort()];
  for (const name of ['simplevisor', 'a', 'b', 'c'].map((each) => `${each}.yaml`))
    box.write(name, box.read(name).replaceAll('23790', `${client}`).replaceAll('23800', `${peer}`));
  symlinkSync(BIN, box.path('simplevisor-ts'));
  box.env.PATH = `${box.folder}:${box.env.PATH}`;

  await box.ok('start', '--daemon');
  // Until its daemon is there, a command would take that machine's lock.
  await until(async () => (await box.run('status', '--conf', 'a.yaml')).code === 0, 'the daemon of a');
  await until(async () => (await box.run('move', 'billing', 'c', '--conf', 'a.yaml')).code === 0, 'c to take billing');
  await box.ok('stop', 'c');
  const why = () => box.ok('why', 'billing', '--conf', 'a.yaml');
  await until(async () => (await why()).includes('having moved from c because the tree on c was stopped'), 'the move');
  await box.ok('stop');
});
