import { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { ApiClient } from './support';

async function watching() {
  const steps = [
    { name: 'build', run: 'echo built; test ! -e broken' },
    { name: 'serve', run: 'echo serving; exec sleep 600', is_daemon: true },
  ];
  const box = new Sandbox({ name: 'site', type: 'watch', files: 'broken', steps });
  return { box, api: await ApiClient.of(box) };
}

test("a watch's steps have metrics, usage and logs under their own paths", async () => {
  const { box, api } = await watching();
  process.kill((await box.node('site')).pid!, 'SIGKILL');
  const samples = [
    'simplevisor_state{path="site",type="watch",state="running"} 1',
    'simplevisor_budget_used{path="site",type="watch"} 1',
    'simplevisor_state{path="site/serve",type="service",state="running"} 1',
    'simplevisor_restarts_total{path="site/serve",type="service"} 1',
    'simplevisor_output_lost_bytes_total{path="site/build",type="service"} 0',
  ];
  const missing = async () => {
    const lines = (await api.fetch('/metrics')).body.split('\n');
    return samples.filter((sample) => lines.filter((line) => line === sample).length !== 1);
  };
  await until(async () => (await missing()).length === 0);
  expect((await api.ask('GET', 'usage?path=site')).services).toMatchObject([{ path: 'site/serve' }]);
  const { data } = await api.follow('logs?path=site');
  await until(() => new Set(data.map(({ path }) => path)).size > 1);
  expect(data).toContainEqual({ time: expect.any(String), path: 'site/build', line: 'built' });
  expect(data).toContainEqual({ time: expect.any(String), path: 'site/serve', line: 'serving' });
});

test('a failed run takes readiness away, as HEAD tells too', async () => {
  const { box, api } = await watching();
  const head = (path: string) => api.post('', { method: 'HEAD', path });
  expect(await head('/readyz')).toMatchObject({ status: 200, body: '' });
  box.write('broken', '');
  await until(async () => (await head('/readyz')).status === 503);
  expect((await api.fetch('/metrics')).body).toContain('simplevisor_run_failed{path="site",type="watch"} 1');
  expect([(await head('/healthz')).status, (await head('/api/v1/events')).status]).toEqual([200, 405]);
});
