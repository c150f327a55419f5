import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { BIN, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';

const parrot = {
  name: 'parrot',
  command: ['sh', '-c', 'printf "\\033[2Jready\\n"; while read l; do echo "heard $l"; done'],
  stdin: 'pipe',
  start_grace: 0,
};

test('on a terminal the shell completes, remembers, hides a password and obeys no log', async () => {
  const sandbox = new Sandbox();
  const url = `unix://${sandbox.path('rpc.sock')}`;
  sandbox.configure(
    { name: 'shop', children: [{ name: 'birds', children: [parrot] }] },
    { http: { listen: url, username: 'ada', password: 'secret' }, ctl: { url, history: 'history' } },
  );
  await sandbox.ok('start', '--daemon');
  const pid = await sandbox.runningPid('parrot');

  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-S', sandbox.path('tmux'), '-f', '/dev/null', ...args], { env: sandbox.env }).toString();
  const screen = () => tmux('capture-pane', '-p').trimEnd();
  const press = async (keys: string[], ending: string) => {
    tmux('send-keys', ...keys);
    await until(() => screen().endsWith(ending)).catch(() => expect(screen()).toBe(`…${ending}`));
  };
  const twice = 'trap : INT; "$@"; echo "left with $?"; "$@" -u ada -p secret; read line';
  tmux(
    'new',
    '-d',
    '-x',
    '120',
    '-y',
    '80',
    '-c',
    sandbox.folder,
    'sh',
    '-c',
    twice,
    '-',
    process.execPath,
    BIN,
    'ctl',
  );
  try {
    await press([], 'Username:');
    await press(['ada', 'Enter'], 'Password:');
    await press(['secret', 'Enter'], 'supervisor>');
    expect(screen()).toMatch(/Password:\nbirds:parrot +RUNNING/);

    await press(['pi', 'Tab'], 'supervisor> pid');
    await press(['birds:p', 'Tab'], 'pid birds:parrot');
    await press(['Enter'], `${pid}\nsupervisor>`);
    await press(['tail -f birds:parrot', 'Enter'], '<==\n\\x1b[2Jready');
    await press(['C-c'], 'supervisor>');
    await press(['fg birds:parrot', 'Enter'], '<==\n\\x1b[2Jready');
    await press(['hello', 'Enter'], 'hello\nheard hello');
    await press(['C-d'], 'Exiting foreground\nsupervisor>');
    await press(['pid nobody\rpid noone\rpi'], 'supervisor> pi');
    expect(screen()).toMatch(/No such process nobody\nNo such process noone\n/);
    await press(['C-u', 'C-d'], 'supervisor>');

    await until(() => /left with 0\n.*RUNNING.*\nsupervisor>$/.test(screen()));
    await press(['Up', 'Up', 'Up'], 'supervisor> fg birds:parrot');
  } finally {
    tmux('kill-server');
  }
  const lines = sandbox.lines('history').map((line) => line.trim());
  expect(lines).toEqual(['pid birds:parrot', 'tail -f birds:parrot', 'fg birds:parrot', 'pid nobody', 'pid noone']);
  expect(statSync(sandbox.path('history')).mode & 0o777).toBe(0o600);
});
