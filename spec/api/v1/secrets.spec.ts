import { Sandbox } from '../../e2e/support/sandbox';
import { shell, tree } from '../../supervisord/rpc/support';
import { until } from '../../support/until';
import { ApiClient } from './support';

const SECRETS = /sesame|xyzzy/;

async function withSecrets() {
  const box = new Sandbox();
  box.env.PLACE = 'xyzzy';
  const env = { KEY: 'sesame-4711' };
  const lost = { name: 'lost', command: '/opt/sesame-4711/app', start_retries: 0, env };
  const idle = shell('idle', 'echo sesame-4711', {
    autostart: false,
    directory: '/opt/${env.PLACE}',
    stdout: '${env.PLACE}.log',
    stderr: 'sesame-4711.log',
  });
  const loud = shell('loud', 'echo "$KEY"', { restart_policy: 'temporary', env });
  box.configure(tree(lost, idle, loud), { log: 'file', logfile: 'main.log', loglevel: 'info' });
  const api = await ApiClient.of(box);
  await until(() => box.read('main.log').includes('/opt/sesame-4711/app'));
  return { box, api };
}

test("no text of ours holds a value that the config sets or expands, but a service's output is its own", async () => {
  const { api } = await withSecrets();
  const [events, logs] = await Promise.all([api.follow('events?path=lost&lines=9'), api.follow('logs?path=loud')]);
  await until(() => events.data.some(({ type }) => type === 'failed') && logs.data.length > 0);
  expect(logs.data[0].line).toBe('sesame-4711');
  const answers = [
    events.data,
    await api.ask('GET', 'status'),
    await api.ask('GET', 'why?path=lost'),
    await api.ask('POST', 'start?path=lost'),
    await api.call('getProcessInfo', 'idle'),
    await api.call('getAllConfigInfo'),
    await api.call('readProcessStdoutLog', 'idle', 0, 0),
  ];
  for (const answer of answers.map((each) => JSON.stringify(each))) {
    expect(answer).toContain('***');
    expect(answer).not.toMatch(SECRETS);
  }
});

test('our own log is served without them, wherever a range is cut, and keeps its offsets', async () => {
  const { box, api } = await withSecrets();
  const file = Buffer.from(box.read('main.log'));
  const cut = file.indexOf('sesame-4711') + 2;
  const pieces = [await api.call('readLog', 0, cut), await api.call('readLog', cut, file.length - cut)].join('');
  expect(pieces).toContain('/opt/***/app');
  expect(pieces).not.toMatch(SECRETS);
  expect(Buffer.byteLength(pieces)).toBe(file.length);

  let tail = '';
  const response = await api.open({ path: '/mainlogtail' });
  response.on('data', (block) => (tail += block)).on('error', () => undefined);
  await api.ask('POST', 'start?path=lost');
  await until(() => tail.includes('/opt/***/app'));
  expect(tail).not.toMatch(SECRETS);
});
