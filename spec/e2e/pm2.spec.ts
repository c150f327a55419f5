import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

const FILE = `
  process.env.WORD = require('node:fs').readFileSync('word', 'utf8');
  module.exports = {
    apps: [{ name: 'web', script: 'web.sh', env: { STAGE: 'none' }, env_live: { STAGE: 'live' }, env_test: { STAGE: 'test' } }],
  };`;

test('an ecosystem file is found, and its tree keeps its profile and its folder', async () => {
  const box = new Sandbox();
  Object.assign(box.env, { PM2_HOME: box.path('pm2'), XDG_STATE_HOME: box.path('state') });
  box.write('ecosystem.config.js', FILE);
  box.write('word', 'first');
  box.write('web.sh', 'echo $STAGE $WORD; exec sleep 600');
  const ok = (...args: string[]) => box.ok(...args, '--store', box.store);
  const starts = (count: number) => until(() => box.lines('pm2/logs/web-out.log').length >= count);

  await ok('start', '--daemon', '--env', 'live');
  await starts(1);
  box.write('word', 'second');
  await ok('reload');
  await starts(2);
  await ok('reload', '--env', 'test');
  await starts(3);
  await box.kill(box.daemonPid());
  await ok('single');
  expect(await ok('export', 'cron')).toContain('--env test');
  await ok('stop');
  expect(box.lines('pm2/logs/web-out.log')).toEqual(['live first', 'live second', 'test second']);
});
