import { Sandbox } from './support/sandbox';

test('init writes a config that runs, and never overwrites one', async () => {
  const box = new Sandbox();
  await box.ok('init');
  const written = box.read('simplevisor.yaml');
  await box.ok('start', '--daemon', '--store', box.store);
  expect(await box.ok('check', '--store', box.store)).toBe('app: OK, as expected\n  clock: OK, running, as expected\n');

  expect(await box.run('init')).toMatchObject({ code: 1, stderr: expect.stringContaining('is there already') });
  expect(box.read('simplevisor.yaml')).toBe(written);
});

test('init says what to do when it cannot write', async () => {
  const box = new Sandbox();
  const stderr = `simplevisor-ts: cannot write ${box.path('no/a.yaml')}: no such file or directory; name another place with --conf\n`;
  expect(await box.run('init', '--conf', 'no/a.yaml')).toMatchObject({ code: 1, stderr });
});
