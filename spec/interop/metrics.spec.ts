import { spawnSync } from 'node:child_process';
import { ApiClient } from '../api/v1/support';
import { Sandbox } from '../e2e/support/sandbox';
import { scripted } from '../e2e/support/services';
import { sleeper, tree } from '../supervisord/rpc/support';

test('promtool finds no fault in the metrics', async () => {
  const box = new Sandbox();
  box.configure(tree(sleeper('web', { instances: 2 }), sleeper('say"é\\'), scripted(box, 'mail')));
  const { body } = await (await ApiClient.of(box)).fetch('/metrics');
  expect(body).toContain(String.raw`simplevisor_memory_bytes{path="top/say\"é\\",type="service"}`);
  const verdict = spawnSync('promtool', ['check', 'metrics'], { input: body, encoding: 'utf8' });
  expect(verdict).toMatchObject({ status: 0, stdout: '', stderr: '' });
});
