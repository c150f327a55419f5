import { spawnSync } from 'node:child_process';
import { Sandbox } from '../e2e/support/sandbox';

// The unit is only read: nothing is started or enabled.

function verify(box: Sandbox, unit: string, env = {}) {
  const args = ['verify', '--man=no', box.write('units/tree.service', unit)];
  const { status, stdout, stderr } = spawnSync('systemd-analyze', args, { env: { ...process.env, ...env } });
  return { status, output: `${stdout}${stderr}` };
}

test('systemd-analyze has nothing to say of a unit, and does see a wrong setting', async () => {
  const box = new Sandbox({ name: 'shop', command: ['x', '${env.SHOP_TOKEN}'] });
  const unit = await box.ok('export', 'systemd');
  expect(verify(box, unit)).toEqual({ status: 0, output: '' });
  expect(verify(box, unit.replace('OOMPolicy=continue', 'OOMPolicy=go')).output).toContain('tree.service:');
});

test('systemd reads odd paths back as they were', async () => {
  const box = new Sandbox();
  const cwd = box.path(`100%h "odd" it's\\`);
  box.write(`${cwd.slice(box.folder.length)}/supervisord.conf`, '[supervisord]\n[program:a]\ncommand=x\n');
  const { stdout: unit } = await box.begin(['export', 'systemd', '--logname', 'a\nUser=b %n é'], { cwd }).done;
  expect(verify(box, unit)).toEqual({ status: 0, output: '' });
  const { output } = verify(box, unit, { SYSTEMD_LOG_LEVEL: 'debug' });
  expect(output).toContain(`WorkingDirectory: ${cwd}\n`);
  expect(output).toContain(String.raw`/100%h \"odd\" it's\\/supervisord.conf" --logname "a\nUser=b %n é" start`);
});
