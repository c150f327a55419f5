import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { PROJECT, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { endAll, program } from './support';

describe('the program that holds a tree', () => {
  afterEach(endAll);

  test.each(['linux', 'portable'])('keeps what is its own, and ends after the stop (%s host)', async (host) => {
    const sandbox = new Sandbox();
    sandbox.env.SIMPLEVISOR_HOST = host;
    const { done } = program(
      sandbox,
      `import assert from 'node:assert';
      import { spawn } from 'node:child_process';
      import { once } from 'node:events';
      import { readdirSync } from 'node:fs';
      process.umask = process.chdir = process.exit = () => assert.fail('not for a library to call');
      const tree = await supervise({ entry: { name: 'root', children: [
        { name: 'talker', command: 'echo hello; exec sleep 600', shell: true, ready: { log: 'hello' } },
        { name: 'failing', task: () => Promise.reject(new Error('unlogged')) },
      ] } });
      await tree.started.catch(() => {});
      assert.deepEqual(process.eventNames().filter((name) => /^SIG|^uncaught|^unhandled/.test(name)), []);
      assert.deepEqual(await once(spawn('sh', ['-c', 'exit 7']), 'exit'), [7, null]);
      assert.equal(readdirSync('tmp').length, 1);
      await tree.stop();`,
    );
    expect(await done).toMatchObject({ code: 0, stdout: 'hello\n', stderr: '' });
    expect(readdirSync(sandbox.path('tmp'))).toEqual([]);
  });

  test('stays alive for a tree that has nothing to do', async () => {
    const running = program(
      new Sandbox(),
      `const tree = await supervise({ entry: { name: 'idle', command: 'true', autostart: false } });
      await tree.started;
      setTimeout(() => tree.stop(), 200).unref();
      console.log((await tree.ended).reason);`,
    );
    expect(await running.done).toMatchObject({ code: 0, stdout: 'stopped\n' });
  });

  test('gets a log when the config asks for one, and goes on when the root gives up', async () => {
    const { code, stdout } = await program(
      new Sandbox(),
      `const tree = await supervise({
        simplevisor: { loglevel: 'warning' },
        entry: { name: 'root', adjustments: 0, children: [{ name: 'job', task: () => Promise.reject('no luck') }] },
      });
      console.log('ended:', (await tree.ended).reason);`,
    ).done;
    expect(code).toBe(0);
    expect(stdout).toMatch(/warning: root\/job threw "no luck"[^]*ended: gave_up\n$/);
  });

  test('is warned of a key that has no effect', async () => {
    const { stdout, stderr } = await program(
      new Sandbox(),
      `const entry = { name: 'job', command: 'true', logs: { backups: 1 }, restart_policy: 'temporary', significant: true };
      await supervise({ entry });`,
    ).done;
    expect([stdout, stderr]).toEqual(['', expect.stringContaining('SimplevisorWarning: job: logs has no effect')]);
  });

  test('adopts its commands and restarts its tasks after a crash, given a store', async () => {
    const [crashing, next] = [new Sandbox(), new Sandbox()];
    const text = (ending) => `
      const tree = await supervise({ simplevisor: { store: ${JSON.stringify(crashing.store)} }, entry: { children: [
        { name: 'web', command: 'sleep 600', directory: '/' },
        { name: 'job', task: (signal) => new Promise((resolve) => (signal.onabort = resolve)) },
      ] } });
      await tree.started;
      const [, web, job] = await tree.status();
      console.log(web.pid, job.state);
      ${ending}`;
    const first = program(crashing, text(''));
    await until(() => first.stdout);
    const pid = crashing.track(parseInt(first.stdout));
    await crashing.kill(first.child.pid!);
    expect(await program(next, text('await tree.stop();')).done).toMatchObject({
      stdout: `${pid} running\n`,
      stderr: '',
    });
  });

  test('spends no budget on its tasks when it exits without a stop', async () => {
    const { store } = new Sandbox();
    const text = `
      const tree = await supervise({ simplevisor: { store: ${JSON.stringify(store)} }, entry: { adjustments: 0, children: [
        { name: 'job', task: () => new Promise(() => {}) },
      ] } });
      await tree.started;
      const [root, job] = await tree.status();
      console.log(root.state, job.state, job.restarts);
      process.exit();`;
    // With no adjustment allowed, the second run would give up if the first had cost anything.
    for (let run = 0; run < 2; run++)
      expect(await program(new Sandbox(), text).done).toMatchObject({ code: 0, stdout: 'running running 0\n' });
  });

  test('has one copy of the library for import and require', async () => {
    const { stdout } = await program(
      new Sandbox(),
      `import { createRequire } from 'node:module';
      const required = createRequire(import.meta.url)('simplevisor-ts');
      console.log(required.supervise === supervise, Object.keys(required).sort().join());`,
    ).done;
    expect(stdout).toBe('true ConfigError,supervise\n');
  });
});

test('the example restarts its consumer, and ends with its report', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['examples/library/shop.mjs'], { cwd: PROJECT });
  expect(stdout).toMatch(/queue is open[^]*the queue hung up[^]*order 3 reported[^]*shop\/queue has stopped/);
});
