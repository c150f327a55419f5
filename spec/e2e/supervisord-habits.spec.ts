import { appendFileSync } from 'node:fs';
import { Client } from '../supervisord/rpc/support';
import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

const ECHO = `while echo READY && read -r header; do
  printf 'RESULT %s\\n' "\${header##*len:}"
  dd bs=1 count="\${header##*len:}" 2>/dev/null
done`;

test("what a supervisord file's users rely on works, and the next daemon announces what it adopts", async () => {
  const box = new Sandbox();
  box.write('echo.sh', ECHO);
  box.write(
    'supervisord.conf',
    `[supervisord]\nstore = ${box.store}
[unix_http_server]\nfile = rpc.sock
[program:talk]\ncommand = sh -c 'echo plums; exec sleep 300'\nstartsecs = 0\nstdout_events_enabled = true
[program:quiet]\ncommand = sleep 300\nstartsecs = 0\nstdout_logfile = quiet.log
[program:many]\ncommand = x\nautostart = false\nnumprocs = 1\nprocess_name = n%(process_num)d\npriority = 7
[eventlistener:relay]\ncommand = sh echo.sh\nstartsecs = 0\nevents = PROCESS_LOG
result_handler = supervisor_stdout:event_handler`,
  );
  const daemon = box.begin(['start', '-n']);
  await until(() => daemon.stdout.includes('\ntalk stdout | plums\n'));
  await until(() => daemon.stdout.includes('success: quiet entered RUNNING state, process has stayed up'));
  expect(daemon.stdout).toContain(`info: supervisord started with pid ${daemon.child.pid}\n`);

  const client = new Client({ socketPath: box.path('rpc.sock') });
  const available = await client.call('getAllConfigInfo');
  expect(available.map(({ name, group_prio, process_prio }) => `${name} ${group_prio}:${process_prio}`)).toEqual([
    'n0 7:7',
    'quiet 999:999',
    'relay -1:999',
    'talk 999:999',
  ]);

  const sun = Buffer.from('日');
  appendFileSync(box.path('quiet.log'), Buffer.concat([Buffer.from('rising '), sun.subarray(0, 2)]));
  const blocks: string[] = [];
  const tail = (await client.open({ path: '/logtail/quiet' })).on('data', (block) => blocks.push(String(block)));
  await until(() => blocks.length === 1);
  appendFileSync(box.path('quiet.log'), sun.subarray(2));
  await until(() => blocks.length === 2);
  tail.destroy();
  expect(blocks).toEqual(['rising ', '日']);

  await box.kill(daemon.child.pid!);
  const next = box.begin(['start', '-n']);
  await until(() => next.stdout.includes('success: relay'));
  await until(() => next.stdout.includes('success: talk entered RUNNING state, process was running already'));
  expect(next.stdout.match(/spawned: '\w+'/g)).toEqual(["spawned: 'relay'"]);
  expect(next.stdout).not.toContain('relay entered RUNNING state, process was running already');
});
