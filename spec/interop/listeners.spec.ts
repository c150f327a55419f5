import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, Invocation, Sandbox } from '../e2e/support/sandbox';
import { Client } from '../supervisord/rpc/support';
import { until } from '../support/until';

async function play(sandbox: Sandbox, record: () => Record<string, string>[]) {
  const client = new Client({ socketPath: sandbox.path('rpc.sock') });
  const heard = (pattern: RegExp, times = 1) =>
    until(
      () => record().filter(({ eventname, payload }) => pattern.test(`${eventname} ${payload}`)).length >= times,
      `${pattern}`,
    );
  const step = async (pattern: RegExp, method: string, ...params: unknown[]) => {
    await client.call(method, ...params);
    await heard(pattern);
  };
  await heard(/RUNNING processname:ear/);
  await step(/RUNNING processname:talker/, 'startProcess', 'jobs:talker');
  for (const next of [/café/, /oops/, /EXITED processname:talker/])
    await step(next, 'sendProcessStdin', 'jobs:talker', '\n');
  await step(/RUNNING processname:sender/, 'startProcess', 'jobs:sender');
  for (const next of [/hello/, /EXITED processname:sender/]) await step(next, 'sendProcessStdin', 'jobs:sender', '\n');
  await step(/FATAL/, 'startProcess', 'quitter', false);
  await step(/REMOVED/, 'removeProcessGroup', 'quitter');
  await client.call('addProcessGroup', 'quitter');
  await client.call('sendRemoteCommEvent', 'fail', 'één');
  await heard(/type:fail/, 2);
  await client.call('sendRemoteCommEvent', 'die', '');
  await heard(/RUNNING processname:ear/, 2);
  await step(/RUNNING processname:slow/, 'startProcess', 'slow');
  await until(() => existsSync(sandbox.path('deaf')));
  await heard(/TICK_5/);
  await client.call('shutdown');
}

async function recordUnder(command: (sandbox: Sandbox) => string[]) {
  const sandbox = new Sandbox();
  for (const name of ['supervisord.conf', 'record.py'])
    sandbox.write(name, readFileSync(join(__dirname, 'listeners', name)));
  const record = () => sandbox.lines('record').map((line) => JSON.parse(line));
  const [program, ...args] = [...command(sandbox), '-c', sandbox.path('supervisord.conf')];
  const daemon = new Invocation(spawn(program, args, { cwd: sandbox.folder, env: sandbox.env }));
  try {
    await play(sandbox, record);
    await until(() => daemon.child.exitCode === 0, 'the shutdown');
  } finally {
    daemon.child.kill('SIGTERM');
    await daemon.done;
  }
  return comparable(record());
}

/** Pids are numbered as they appear, and ticks, which come when they will, are taken out of the serials. */
function comparable(record: Record<string, string>[]) {
  const ticks = record.filter(({ eventname }) => eventname.startsWith('TICK'));
  const lessTicks = (serial: string) =>
    Number(serial) - new Set(ticks.map((tick) => Number(tick.serial)).filter((tick) => tick < Number(serial))).size;
  const pids: string[] = [];
  const numbered = (pid: string) => `pid:#${pids.includes(pid) ? pids.indexOf(pid) : pids.push(pid) - 1}`;
  const events = record
    .filter((event) => !ticks.includes(event))
    .map(({ serial, poolserial, len, payload, ...rest }) => ({
      ...rest,
      serials: [lessTicks(serial), lessTicks(poolserial)],
      lenIsCharacters: Number(len) === payload.length,
      payload: payload.replace(/pid:[1-9]\d*/, numbered),
    }));
  // Whether the listener hears of the last stop before its own is a race.
  const end = events.findLastIndex(({ payload }) =>
    payload.startsWith('processname:slow groupname:slow from_state:RUNNING'),
  );
  return {
    events: events.slice(0, end + 1),
    ticksAreRound: ticks.every(({ payload }) => /^when:\d+[05]$/.test(payload)),
  };
}

test('a listener on childutils hears the same from us as from supervisord', async () => {
  const theirs = await recordUnder(() => ['/usr/bin/supervisord']);
  const ours = await recordUnder(({ store }) => [process.execPath, BIN, 'start', '--store', store]);
  expect(ours).toEqual(theirs);
  expect(ours.events.length).toBeGreaterThan(30);
}, 180_000);
