import { Load } from '../../support/load';
import { freePort } from '../../support/ports';
import { until } from '../../support/until';
import { serverCode } from '../support/node-app';
import { isRunning, Sandbox } from '../support/sandbox';

const command = [process.execPath, 'app.js'];

test('workers lose no request to a kill of the daemon, or to a rolling restart by the next one', async () => {
  const port = await freePort();
  const box = new Sandbox({ name: 'web', command, instances: 2, node_cluster: true, stdout: 'web-${instance}.log' });
  const pids = () => Promise.all(['web-0', 'web-1'].map((name) => box.runningPid(name)));
  box.write('app.js', serverCode('first', port));
  await box.startDaemon();
  const loads = [new Load(port), new Load(port, { keepAlive: true })];
  const before = await pids();
  await until(() => before.every((pid, index) => box.read(`web-${index}.log`) === `served by ${pid}\n`), 'both');

  await box.kill(box.daemonPid());
  const answered = loads[0].answers.get('first')!;
  await until(() => loads[0].answers.get('first')! > answered + 20, 'answers with no daemon');
  await box.startDaemon();
  expect(await pids()).toEqual(before);

  box.write('app.js', serverCode('second', port));
  await box.ok('restart', '--rolling', 'web');
  await Promise.all(loads.map((load) => load.sees('second')));
  expect(before.filter(isRunning)).toEqual([]);
  expect(await Promise.all(loads.map((load) => load.stop()))).toEqual([[], []]);
});

test('a message that is sent with no daemon counts, and a stop with no daemon sends its own', async () => {
  const box = new Sandbox({ name: 'app', command, ipc: true, ready: { message: 'ready' }, stop_message: 'shutdown' });
  box.write(
    'app.js',
    `const note = (text) => require('fs').appendFileSync('notes', text + '\\n');
    process.on('SIGUSR2', () => process.send('ready', (error) => note('sent ' + error)));
    process.on('SIGTERM', () => note('TERM'));
    process.on('message', note);
    note(require('child_process').execFileSync(process.execPath, ['-p', 'typeof process.send']).toString().trim());`,
  );
  const start = box.begin(['start']);
  await until(() => box.read('notes'), 'the program');
  const { pid, state } = await box.node('app');
  expect(state).toBe('starting');
  await box.kill(start.child.pid!);
  process.kill(pid, 'SIGUSR2');
  await until(() => box.lines('notes').length === 2, 'the message');

  await box.ok('single');
  expect(await box.node('app')).toMatchObject({ state: 'running', pid });
  await box.ok('stop');
  expect([box.lines('notes'), isRunning(pid)]).toEqual([['undefined', 'sent null', 'shutdown'], false]);
});
