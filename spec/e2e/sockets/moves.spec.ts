import { until } from '../../support/until';
import { Sandbox } from '../support/sandbox';
import { call, WORKER } from './support';

test('an overlap to another address keeps the socket of the run that stays, and no other', async () => {
  const box = new Sandbox();
  const configure = (name: string, keys: object = {}) =>
    box.configure({ name: 'web', ...WORKER, socket: `unix://${box.path(name)}`, overlap: true, ...keys });
  const answers = () => Promise.all(['old.sock', 'new.sock'].map((name) => call({ path: box.path(name) })));
  configure('old.sock');
  await box.startDaemon();
  const { pid } = await box.node('web');

  configure('new.sock', { command: 'false' });
  expect((await box.run('reload')).code).toBe(1);
  expect(await answers()).toEqual([pid, 'ENOENT']);

  configure('new.sock');
  const reload = box.begin(['reload']);
  await until(() => box.read('state/store.json.journal').match(/"replacing"/g)?.length === 2, 'the new process');
  await box.kill(box.daemonPid());
  await reload.done;
  await box.ok('single');
  expect(await answers()).toEqual(['ENOENT', await box.runningPid('web', pid)]);
});
