import { until } from '../support/until';
import { isRunning, Sandbox } from './support/sandbox';
import { pidOf, worker } from './support/services';

test.each([
  ['SIGQUIT', { code: 1 }],
  ['SIGHUP', { code: 1 }],
  ['SIGINT', { signal: 'SIGINT' }],
] as const)('single outlasts a stray signal, and at %s leaves its work to the next run', async (signal, end) => {
  const box = new Sandbox({ name: 'root', children: [worker('a', { ready: { log: 'never', timeout: 300 } })] });
  const single = box.begin(['single']);
  const pid = await pidOf(box, 'a');
  single.child.kill('SIGUSR2');
  single.child.kill('SIGALRM');
  await until(() => single.stdout.includes('SIGALRM is ignored'));
  single.child.kill(signal);
  expect(await single.done).toMatchObject({ ...end, stderr: expect.stringContaining('left before this was done') });
  expect(isRunning(pid)).toBe(true);
});
