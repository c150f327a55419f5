import { existsSync } from 'node:fs';
import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { scripted } from './support/services';

const nagios = (box: Sandbox, ...args: string[]) => box.run('check', '--format', 'nagios', ...args);
const says = (code: number, text: RegExp) => ({ code, signal: null, stdout: expect.stringMatching(text), stderr: '' });

test('status and a monitor tell the same with a daemon and after its death', async () => {
  // The child spends the time, and then holds 8 MB.
  const work = `i=0; while [ $i -lt 60000 ]; do i=$((i + 1)); done; held=$(head -c 8000000 /dev/zero | tr '\\0' x)`;
  const command = ['sh', '-c', `(${work}; echo up; sleep 300; :) & wait`];
  const box = new Sandbox({ name: 'shop', children: [{ name: 'a', command, ready: { log: 'up' } }] });
  await box.startDaemon();
  const before = (await box.status()).nodes[1];
  expect([before.cpu_seconds > 0.02, before.memory_bytes > 8e6, before.memory_bytes < 64e6]).toEqual([
    true,
    true,
    true,
  ]);
  expect(await nagios(box)).toEqual(says(0, /^SIMPLEVISOR OK: [^|\n]* \| services=1;.*\n$/));

  await box.kill(box.daemonPid());
  const after = (await box.status()).nodes[1];
  expect(after.cpu_seconds).toBeCloseTo(before.cpu_seconds, 1);
  expect(after.memory_bytes / before.memory_bytes).toBeCloseTo(1, 0);
  expect(await nagios(box)).toEqual(says(2, /^SIMPLEVISOR CRITICAL: shop is not supervised/));
});

test('whatever keeps a monitor from an answer is one line of UNKNOWN', async () => {
  const box = new Sandbox();
  box.configure(scripted(box, 'slow'));
  box.write('slow.hangs-at-status', '');
  box.write('bad.yaml', 'entry: { nmae: a, comand: b }');
  const answers = await Promise.all(
    [['--conf', 'bad.yaml'], ['--bad'], ['--timeout', '2s']].map((args) => nagios(box, ...args)),
  );
  expect(answers).toEqual([
    says(3, /^SIMPLEVISOR UNKNOWN: .*bad.yaml:1: .*\n$/),
    says(3, /^SIMPLEVISOR UNKNOWN: unknown option.*\n$/),
    says(3, /^SIMPLEVISOR UNKNOWN: no answer in 2s.*\n$/),
  ]);
  // A busy machine may not have got as far as the script.
  const script = Number(box.read('slow.hung.pid'));
  await until(() => !script || !isRunning(script), 'the hung status script to be killed');
});

test('a Tab runs no code, and finds the paths of a config in code once that has run', async () => {
  const box = new Sandbox();
  const mark = `require('fs').writeFileSync(${JSON.stringify(box.path('ran'))}, '');`;
  const config = { simplevisor: { store: box.store }, entry: { name: 'web', command: 'sleep 300' } };
  box.write('simplevisor.config.cjs', `${mark} module.exports = ${JSON.stringify(config)};`);
  const tab = async () => (await box.run('__complete', 'bash', 'simplevisor-ts stop w', 'w')).stdout;
  box.write('.config/config.js', mark);
  expect([await tab(), existsSync(box.path('ran'))]).toEqual(['', false]);

  await box.startDaemon();
  box.write('ran', 'before');
  expect([await tab(), box.read('ran')]).toEqual(['words\nweb\n', 'before']);
});
