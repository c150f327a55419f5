import { readdirSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { ApiClient } from '../../api/v1/support';
import { endAll, watch } from '../../library/support';
import { until } from '../../support/until';
import { Sandbox } from '../support/sandbox';
import { IDLE, SILENT } from '../support/services';

/** A pool that notes each start in `starts`. The release `bad` fails in its second instance, once `go` is there. */
function pool(box: Sandbox, release: string) {
  const script = [
    `echo "\${instance} ${release}" >>${box.path('starts')}`,
    `if [ \${instance}${release} = 1bad ]; then until [ -e ${box.path('go')} ]; do sleep 0.05; done; exit 1; fi`,
    'echo up',
    IDLE,
  ];
  return {
    name: 'app',
    children: [{ name: 'w', command: ['sh', '-c', script.join('; ')], instances: 3, ready: { log: 'up' } }],
  };
}
const THERE_AND_BACK = ['0 bad', '1 bad', '1 good', '0 good'];

test('the successor of a killed daemon goes back to the release that a link has left, and stays there', async () => {
  const box = new Sandbox();
  const conf = ['--conf', box.path('current/tree.json')];
  const http = { listen: `unix://${box.path('http.sock')}`, username: 'ops', password: 'open-sesame' };
  box.env.TOKEN = 'not-to-be-kept';
  for (const release of ['good', 'bad']) {
    const entry = { ...pool(box, '$(cat name)'), defaults: { env: { TOKEN: '${env.TOKEN}' } } };
    box.write(`${release}/name`, release);
    box.write(`${release}/tree.json`, JSON.stringify({ simplevisor: { store: box.store, http }, entry }));
  }
  const deploy = (release: string) => {
    symlinkSync(release, box.path('next'));
    renameSync(box.path('next'), box.path('current'));
  };
  deploy('good');
  await box.ok(...conf, 'start', '--daemon');
  deploy('bad');
  const reloading = box.begin([...conf, 'reload', '--rolling']);
  await until(() => box.lines('starts').includes('1 bad'));
  await box.kill(box.daemonPid()!);
  expect((await reloading.done).code).toBe(1);

  box.write('go', '');
  const { code, stderr } = await box.run(...conf, 'single');
  expect([code, stderr]).toEqual([1, expect.stringContaining('so the former config is in force')]);
  expect(await box.run(...conf, 'single')).toEqual(SILENT);
  expect(box.lines('starts').slice(3)).toEqual(THERE_AND_BACK);
  expect((await box.run(...conf, 'check')).stdout).toMatch(/^app: WARNING, a rolling reload failed at .*: app\/w\/w-1/);

  const kept = readdirSync(box.path('state')).filter((name) => statSync(box.path(`state/${name}`)).isFile());
  expect(kept.map((name) => box.read(`state/${name}`)).join()).not.toMatch(/not-to-be-kept|open-sesame/);
  expect(statSync(`${box.store}.config`).mode & 0o777).toBe(0o600);
  await box.ok(...conf, 'stop');
});

test('over HTTP it goes back, and the status says so', async () => {
  const box = new Sandbox();
  box.configure(pool(box, 'good'));
  const api = await ApiClient.of(box);
  box.write('go', '');
  box.configure(pool(box, 'bad'));
  expect((await api.ask('POST', 'reload?rolling=true')).problems[0]).toMatch(/^app\/w\/w-1 failed to start/);
  expect(box.lines('starts').slice(3)).toEqual(THERE_AND_BACK);
  expect((await api.ask('GET', 'status')).nodes[0].rolling_reload.phase).toBe('undone');
  expect((await api.fetch('/readyz')).status).toBe(200);
});

describe('the library', () => {
  afterEach(endAll);

  test('goes back, keeps an added task meanwhile, and then takes a mended file', async () => {
    const box = new Sandbox();
    box.configure(pool(box, 'good'));
    const { tree, node } = await watch(box.path('simplevisor.json'));
    await tree.started;
    const task = jest.fn((signal) => new Promise((resolve) => signal.addEventListener('abort', resolve)));
    await tree.add('app', { name: 'task', task, depends_on: 'w' });
    box.write('go', '');
    box.configure(pool(box, 'bad'));
    await expect(tree.reloadConfig({ rolling: true })).rejects.toThrow('the former config is in force');
    box.configure(pool(box, 'better'));
    await tree.reloadConfig({ rolling: true });
    expect(box.lines('starts').slice(3)).toEqual([...THERE_AND_BACK, '0 better', '1 better', '2 better']);
    expect([(await node('app')).rolling_reload, task.mock.calls.length]).toEqual([undefined, 1]);
  });
});
