import { once } from 'node:events';
import { request } from 'node:http';
import { lockHolder } from '../../../lib/host';
import { until } from '../../support/until';
import { Sandbox } from '../support/sandbox';

const web = (given: string) => ({ name: 'web', command: ['sh', '-c', `echo ${given} $BUILD >>runs; exec sleep 300`] });
const withBuild = (box: Sandbox, BUILD: string | undefined, ...args: string[]) =>
  box.begin(args, { env: { ...box.env, BUILD, UNUSED: BUILD } }).done;

test('a reload names the variables that differ, and takes them only when told to', async () => {
  const box = new Sandbox({ name: 'root', children: [web('${env.BUILD}')] });
  await withBuild(box, 'first', 'start', '--daemon');
  expect(await withBuild(box, 'second', 'reload')).toMatchObject({
    code: 0,
    stdout: `your value of BUILD is not the daemon's, and is not used; "reload --update-env" takes it\nthe tree is as the config says\n`,
  });
  const plan = 'taking your value of BUILD\nrestart root/web\n';
  expect(await withBuild(box, 'third', 'reload', '--update-env', '--dry-run')).toMatchObject({ stdout: plan });
  expect(await withBuild(box, undefined, 'reload')).toMatchObject({ stdout: 'the tree is as the config says\n' });
  expect(await withBuild(box, 'second', 'reload', '--update-env')).toMatchObject({ code: 0, stdout: plan });
  await until(() => box.lines('runs').length === 2);

  box.configure({ name: 'root', children: [web('again ${env.BUILD}')] });
  process.kill(lockHolder(`${box.store}.lock`).process.pid, 'SIGHUP');
  await until(() => box.lines('runs').length === 3);
  expect(box.lines('runs')).toEqual(['first first', 'second second', 'again second second']);
  expect(box.read('state/store.json')).not.toContain('second');
});

test('a variable that only the caller has, or that code reads, is named too', async () => {
  const box = new Sandbox({ name: 'root', children: [web('none')] });
  await box.ok('start', '--daemon');
  box.configure({ name: 'root', children: [web('${env.BUILD}')] });
  expect(await withBuild(box, '1', 'reload')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/BUILD.*--update-env/),
  });

  const entry = "{ name: 'root', children: [{ name: 'web', command: ['sleep', require('./time.js')] }] }";
  box.write('time.js', "module.exports = process.env.BUILD ?? '300';");
  box.write('tree.js', `module.exports = { entry: ${entry} };`);
  const { stdout } = await withBuild(box, '301', 'reload', '--dry-run', '--conf', 'tree.js', '--store', box.store);
  expect(stdout).toMatch(/^reading .*tree.js in place of .*\nyour value of BUILD is not[^\n]*\n[a-z]+ +root/);
});

test('a console takes no file and no environment', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [web('none')] }, { console: { listen: `unix://${box.path('console')}` } });
  await box.ok('start', '--daemon');
  const statusOf = async (body: object) => {
    const call = request({ socketPath: box.path('console'), method: 'POST', path: '/control', agent: false });
    call.end(JSON.stringify({ dryRun: true, ...body }));
    const [response] = await once(call, 'response');
    return response.resume().statusCode;
  };
  expect([await statusOf({ command: 'reload' }), await statusOf({ command: 'reload_as_caller', env: {} })]).toEqual([
    200, 403,
  ]);
});
