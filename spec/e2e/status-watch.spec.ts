import { until } from '../support/until';
import { Sandbox } from './support/sandbox';
import { pidOf, worker } from './support/services';

test('off a terminal it prints each change, through the loss of the daemon and the coming of the next', async () => {
  const box = new Sandbox({ name: 'shop', children: [worker('web')] });
  await box.startDaemon();
  const [json, text] = [box.begin(['status', '--watch', '--json']), box.begin(['status', '--watch'])];
  const seen = () =>
    json.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const shows = (test: (status) => unknown) => until(() => seen().slice(-1).some(test), String(test));
  await shows(({ daemon }) => daemon);
  await until(() => text.stdout.includes('└─ web  running'));

  await box.kill(await pidOf(box, 'web'));
  await shows(({ nodes: [, web] }) => web.restarts === 1 && web.state === 'running');
  await box.stopSupervisor();
  await shows(({ daemon }) => daemon === null);
  await until(() => text.stdout.includes('\n\nthe daemon is not running\n'));
  await box.startDaemon();
  await box.ok('stop', 'web');
  await shows(({ daemon, nodes: [, web] }) => daemon && web.held && web.state === 'stopped');

  json.child.kill('SIGTERM');
  text.child.kill('SIGINT');
  for (const { done } of [json, text]) expect(await done).toMatchObject({ code: 0, stderr: '' });
  expect(text.stdout).not.toContain('\x1b');
  const essences = json.stdout.replace(/"uptime":\w+/g, '').split('\n');
  expect(essences.filter((line, index) => line === essences[index - 1])).toEqual([]);
});

test('a mistyped path is refused at once', async () => {
  const { code, stderr } = await new Sandbox(worker('web')).run('status', '--watch', 'wab');
  expect([code, stderr]).toEqual([2, expect.stringContaining('there is no "wab"')]);
});
