import { event, example, freePort, get, killRun, pids } from '../e2e/operating/support';
import { isRunning } from '../e2e/support/sandbox';

test('examples/stack keeps serving through a kill of Redis, a reload and a failed rollout', async () => {
  const web = await freePort();
  const box = example('stack', { WEB_PORT: web, REDIS_PORT: await freePort() });
  await box.ok('start', '--daemon');
  expect(await get(web, 'first')).toBe('FIRST\n');

  await killRun(box, 'redis');
  await event(box, 'started', 'worker', 2);
  expect(await get(web, 'killed')).toBe('KILLED\n');
  expect(await box.ok('why', 'web')).toMatch(
    /because stack\/redis was killed by SIGKILL and stack is rest_for_one[^]*Ready to accept connections/,
  );

  const two = await pids(box);
  box.write('simplevisor.yaml', box.read('simplevisor.yaml').replace('instances: 2', 'instances: 3'));
  expect(await box.ok('reload')).toBe('add     stack/worker/worker-2\n');
  const three = await pids(box);
  expect(three).toEqual({ ...two, 'worker-2': expect.any(Number) });

  box.write('work.js', 'module.exports = require("./forgotten");');
  expect(await box.run('restart', 'worker', '--rolling')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('with 2 services left untouched'),
  });
  expect(await pids(box)).toEqual({ ...three, 'worker-0': undefined });
  expect(await get(web, 'spared')).toBe('SPARED\n');

  box.write('work.js', 'module.exports = (text) => [...text].reverse().join("");');
  await box.ok('restart', 'worker', '--rolling');
  expect(await get(web, 'mended')).toBe('dednem\n');

  const last = Object.values(await pids(box));
  await box.ok('stop');
  expect([last.length, last.filter(isRunning)]).toEqual([5, []]);
});
