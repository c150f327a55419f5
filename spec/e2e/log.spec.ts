import { Sandbox } from './support/sandbox';
import { scripted, setStatus, SILENT } from './support/services';

function sandbox(settings = {}) {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [scripted(box, 'a')] }, settings);
  return box;
}

test('it goes to stdout, without colour, under the level and name that the command line gives', async () => {
  const box = sandbox({ loglevel: 'error', logname: 'from-file' });
  const log = await box.ok('--loglevel', 'info', 'single', '--logname', 'shop');
  expect(log).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d shop info: root is starting\n/);
  expect(log).toMatch(/shop info: root is running\n$/);
  setStatus(box, 'a', 3);
  expect(await box.run('single')).toEqual(SILENT);
});

test('a file has every line by the time we exit', async () => {
  const box = sandbox({ log: 'file', logfile: 'logs/ours.log', loglevel: 'info' });
  await box.ok('start', '--daemon');
  await box.ok('stop');
  expect(box.read('logs/ours.log')).toMatch(/^.* supervising root as pid \d+\n(.*\n)+.* root has stopped\n$/);
});

test('a detached daemon keeps its stdout beside the store', async () => {
  const box = sandbox();
  expect(await box.run('start', '--daemon', '--loglevel', 'info', '--log-format', 'json')).toEqual(SILENT);
  await box.ok('stop');
  const last = box.lines('state/store.json.log').map((line) => JSON.parse(line));
  expect(last.at(-1)).toMatchObject({ name: 'simplevisor', level: 'info', message: 'root has stopped' });
});

test('null logs nothing', async () => {
  expect(await sandbox().run('single', '--log', 'null', '--loglevel', 'debug')).toEqual(SILENT);
});

test.each([
  ['a file that cannot be written', ['--logfile', 'init/below-a-file']],
  ['a syslog that is not there', ['--log', 'syslog']],
])('lines for %s go to stderr', async (_, flags) => {
  const box = sandbox({ loglevel: 'info' });
  box.env.SIMPLEVISOR_SYSLOG_SOCKET = box.path('no-syslog');
  expect(await box.run('single', ...flags)).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringContaining('root is running (not logged: '),
  });
});
