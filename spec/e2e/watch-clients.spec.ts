import { text } from 'node:stream/consumers';
import { serving, sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';

const site = {
  name: 'site',
  files: '*.txt',
  steps: [
    { name: 'build', run: 'test ! -e broken.txt', on_error: 'true' },
    { name: 'serve', run: 'exec sleep 1000', is_daemon: true },
  ],
};

test("supervisord's clients see a watch's daemons, and can restart all", async () => {
  const { sandbox, client } = await serving(tree(site, sleeper('db')));
  expect(await client.states()).toEqual({ 'db:db': 'RUNNING', 'site:serve': 'RUNNING' });
  await sandbox.ok('ctl', 'restart', 'all');
  await sandbox.ok('ctl', 'status');
});

test('metrics show a broken build behind a running server, and the restarts of that server', async () => {
  const { sandbox, client } = await serving(tree(site));
  const metrics = async () => (await text(await client.open({ path: '/metrics' }))).split('\n');
  expect(await metrics()).toContain('simplevisor_run_failed{path="top/site",type="watch"} 0');

  await sandbox.ok('restart', 'site/serve');
  sandbox.write('broken.txt', '');
  await until(async () => (await metrics()).includes('simplevisor_run_failed{path="top/site",type="watch"} 1'));
  expect(await metrics()).toEqual(
    expect.arrayContaining([
      'simplevisor_state{path="top/site",type="watch",state="running"} 1',
      'simplevisor_restarts_total{path="top/site/serve",type="service"} 1',
    ]),
  );
});
