import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { scripts } from '../../package.json';
import { until } from '../support/until';
import { isRunning, PROJECT, Sandbox } from './support/sandbox';

test('npm start shows a crash, its restart and a give-up that the parent handles, then runs until Ctrl-C', async () => {
  const box = new Sandbox();
  const example = 'examples/shop';
  cpSync(join(PROJECT, example), box.path(example), { recursive: true, filter: (file) => !file.endsWith('/state') });
  box.store = box.path(`${example}/state/shop.json`);
  box.env.SIMPLEVISOR_CONF = box.path(`${example}/simplevisor.yaml`);
  const [, args] = scripts.start.split('bin/simplevisor-ts ');
  const shop = box.begin(args.split(' '));

  await until(() => box.read(`${example}/state/shop.json.logs/shop/payments/gateway.log`).includes('good now'));
  await box.runningPid('web');
  const story = ['gateway exited with code 1', 'gateway is starting', 'shop/payments gave up', 'shop/web is starting'];
  expect(shop.stdout).toMatch(new RegExp(story.join('[^]*')));
  const services = (await box.status()).nodes.filter(({ pid }) => pid !== null);
  expect(services.map(({ path, restarts }) => [path, restarts])).toEqual([
    ['shop/stock', 0],
    ['shop/payments/gateway', 2],
    ['shop/web', 1],
  ]);

  shop.child.kill('SIGINT');
  expect((await shop.done).code).toBe(0);
  expect(services.map(({ pid }) => pid).filter(isRunning)).toEqual([]);
});
