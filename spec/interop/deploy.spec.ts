import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { Load } from '../support/load';
import { freePort } from '../support/ports';
import { until } from '../support/until';

const DEPLOYS = 20;

const SERVERS = {
  gunicorn: {
    keys: { command: 'gunicorn --preload --workers 2 app:application', ready: { notify: true } },
    file: 'app.py',
    code: (release) => `
import time
def application(environ, start_response):
    time.sleep(0.02)
    start_response('200 OK', [('Content-Length', '${release.length}')])
    return [b'${release}']
`,
    broken: 'import forgotten',
  },
  node: {
    keys: { command: [process.execPath, 'server.js'], ready: { log: 'listening' } },
    file: 'server.js',
    code: (release) => `
const server = require('http').createServer((request, response) => setTimeout(() => response.end('${release}'), 20));
server.listen({ fd: 3 }, () => console.log('listening'));
process.on('SIGTERM', () => server.close());
`,
    broken: 'require("./forgotten");',
  },
};

describe.each(Object.entries(SERVERS))('one %s server under load', (_name, { keys, file, code, broken }) => {
  async function serving(start: string[]) {
    const port = await freePort();
    const socket = { listen: `tcp://127.0.0.1:${port}`, pass: 'systemd' };
    const box = new Sandbox({ name: 'web', socket, overlap: true, env: { PYTHONDONTWRITEBYTECODE: '1' }, ...keys });
    box.write(file, code('first'));
    await box.ok(...start);
    return { box, load: new Load(port) };
  }

  test(`fails no request in ${DEPLOYS} deploys, nor for a broken release`, async () => {
    const { box, load } = await serving(['start', '--daemon']);
    for (let release = 1; release <= DEPLOYS; release++) {
      box.write(file, code(`v${release}`));
      await box.ok('restart', 'web');
      await load.sees(`v${release}`);
    }
    const { pid } = await box.node('web');
    box.write(file, broken);
    expect(await box.run('restart', 'web')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/module.?not.?found/i),
    });
    expect(await box.node('web')).toMatchObject({ state: 'running', pid, restarts: DEPLOYS });
    expect(await load.stop()).toEqual([]);
  }, 300_000);

  test('fails no request when the daemon is killed in a deploy, which `single` finishes', async () => {
    const { box, load } = await serving(['start', '--daemon']);
    const { pid } = await box.node('web');
    box.write(file, code('second'));
    const restart = box.begin(['restart', 'web']);
    await until(() => box.read(`state/store.json.journal`).includes('"replacing"'), 'the new process');
    await box.kill(box.daemonPid());
    await restart.done;
    await box.ok('single');
    await load.sees('second');
    expect([isRunning(pid), (await box.node('web')).restarts]).toEqual([false, 1]);
    expect(await load.stop()).toEqual([]);
  });
});
