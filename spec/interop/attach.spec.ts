import { execFileSync, spawnSync } from 'node:child_process';
import { BIN, Sandbox } from '../e2e/support/sandbox';
import { sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';

// It attaches again at each Enter, and compares the terminal's settings with those from before.
const SCRIPT = `#!/bin/sh
before=$(stty -g)
while clear; do
  sh -c 'echo $$ >attach.pid; exec "$@"' - "$@" attach app
  echo "code $?, $([ "$(stty -g)" = "$before" ] && echo restored)"
  read -r line
done
`;

const DEBUGGED = 'import time; answer = 6 * 7; breakpoint(); pass';

let opened = 0;

/** A terminal of 100 by 30 in which `attach app` runs. The sandbox ends it. */
class Window {
  private readonly socket: string;

  constructor(private readonly box: Sandbox) {
    this.socket = box.path(`tmux-${++opened}`);
    this.tmux('new', '-d', '-x', '100', '-y', '30', '-c', box.folder, box.path('script'), process.execPath, BIN);
  }

  tmux(...args: string[]) {
    const options = { env: this.box.env, cwd: '/' };
    return execFileSync('tmux', ['-u', '-S', this.socket, '-f', '/dev/null', ...args], options).toString();
  }

  type(...keys: string[]) {
    this.tmux('send-keys', ...keys);
  }

  async shows(pattern: RegExp) {
    const screen = () => this.tmux('capture-pane', '-p', '-J');
    await until(() => pattern.test(screen()), '', { patience: 20_000 }).catch(() => expect(screen()).toMatch(pattern));
  }
}

function boxWith(keys: object) {
  const box = new Sandbox(tree({ name: 'app', stdout: 'app.log', ...keys }));
  box.write('script', SCRIPT);
  return box;
}

const shell = (keys = {}) =>
  boxWith({ tty: true, command: ['sh', '-i'], env: { PS1: 'app> ' }, stop_signals: ['HUP'], ...keys });

test("a debugger's prompt works, through the daemon's death and after it", async () => {
  const box = boxWith({ tty: true, command: ['python3', '-c', DEBUGGED] });
  await box.startDaemon();
  const pid = await box.runningPid('app');
  await until(() => box.read('app.log').includes('(Pdb) '));
  const window = new Window(box);
  await window.shows(/^attached to top\/app \(pid \d+\); Ctrl-\] detaches\n[^]*\(Pdb\) /);
  window.type('p answex', 'BSpace', 'r', 'Enter');
  await window.shows(/p answer\n42\n\(Pdb\) /);

  await box.kill(box.daemonPid());
  window.type('Up', ' + 1', 'Enter');
  await window.shows(/p answer \+ 1\n43\n/);
  window.type('C-]');
  await window.shows(/\(Pdb\) *\ndetached from top\/app\ncode 0, restored/);

  await box.startDaemon();
  window.type('Enter');
  await window.shows(/^attached[^]*43\n\(Pdb\) *\n*$/);
  window.type('print("sleeping"); time.sleep(600)', 'Enter');
  await window.shows(/^sleeping/m);
  window.type('C-c');
  await window.shows(/KeyboardInterrupt[^]*\(Pdb\) /);
  expect(await box.runningPid('app')).toBe(pid);
  expect(box.read('app.log')).toContain('\n42\n');
});

test('under single it passes the size, shows a flood to its end, and serves two windows', async () => {
  const box = shell();
  await box.ok('single');
  const [one, other] = [new Window(box), new Window(box)];
  for (const window of [one, other]) await window.shows(/app>/);
  one.type('stty size', 'Enter');
  await other.shows(/^30 100$/m);
  one.type('until [ "$(stty size)" = "20 90" ]; do sleep 0.02; done; echo "re""sized"', 'Enter');
  one.tmux('resize-window', '-x', '90', '-y', '20');
  await one.shows(/^resized$/m);
  await box.ok('single');
  one.type('C-s', 'C-u', 'seq 500000', 'Enter');
  for (const window of [one, other]) await window.shows(/499999\n500000\napp>/);
});

test('the modes, the cursor and the screen come back, however it ends', async () => {
  const box = shell();
  await box.startDaemon();
  const window = new Window(box);
  const flags = '#{alternate_on} #{cursor_flag} #{wrap_flag} #{mouse_any_flag} #{keypad_flag} #{scroll_region_upper}';
  const signal = (name: string) => () => box.kill(Number(box.read('attach.pid')), name);
  const ways: [() => unknown, RegExp][] = [
    [() => window.type('C-]'), /detached from top\/app\ncode 0, restored/],
    [signal('TERM'), /code 143, restored/],
    [signal('QUIT'), /code 131, restored/],
    [() => window.type('exit 3', 'Enter'), /top\/app exited with code 3, and is restarted; .*\ncode 0, restored/],
    [() => box.ok('restart', 'app'), /top\/app was killed by SIGHUP, and is restarted; .*\ncode 0, restored/],
    [() => box.ok('stop', 'app'), /top\/app was killed by SIGHUP, and is now stopped\ncode 0, restored/],
  ];
  for (const [end, message] of ways) {
    await window.shows(/^attached[^]*app> *\n*$/);
    window.type(String.raw`printf '\33[?1049h\33[?25l\33[?7l\33[?1000h\33=\33[3;9r'`, 'Enter');
    await until(() => window.tmux('display', '-p', flags) === '1 0 0 1 1 2\n');
    await end();
    await window.shows(message);
    expect(window.tmux('display', '-p', flags)).toBe('0 1 1 0 0 0\n');
    if (end !== ways.at(-1)![0]) await box.runningPid('app');
    window.type('Enter');
  }
  await window.shows(/top\/app is not running; see "simplevisor-ts why top\/app"\ncode 1, restored/);
});

test.each(['linux', 'portable'])('a pipe gets whole lines, and INT for Ctrl-C, on the %s host', async (host) => {
  const script = 'trap "echo interrupted" INT; echo ready; while :; do read -r line && echo "got $line" >&2; done';
  const box = boxWith({ stdin: 'pipe', command: ['sh', '-c', script], stderr: 'separate' });
  box.env.SIMPLEVISOR_HOST = host;
  await box.startDaemon();
  const window = new Window(box);
  await window.shows(/^ready$/m);
  window.type('onx', 'BSpace', 'e', 'Enter');
  await window.shows(/^one\ngot one$/m);
  window.type('C-c');
  await window.shows(/interrupted$/m);
  window.type('dropped', 'C-]');
  await window.shows(/^detached from top\/app\ncode 0, restored/m);

  const piped = spawnSync(process.execPath, [BIN, 'attach', 'top'], { cwd: box.folder, env: box.env, input: 'two\n' });
  expect(piped.status).toBe(0);
  await until(() => box.run('logs', '--stderr', 'app').then(({ stdout }) => stdout === 'got one\ngot two\n'));
});

test('it refuses what it cannot join, with the cure', async () => {
  const box = new Sandbox(tree(sleeper('plain'), sleeper('pool', { tty: true, instances: 2 })));
  await box.startDaemon();
  const refusal = async (path: string) => Object.values(await box.run('attach', path)).join(' ');
  expect(await refusal('plain')).toMatch(/^2 .*top\/plain takes no input; give it "tty: true" or "stdin: pipe"/);
  expect(await refusal('pool')).toMatch(/^2 .*give one such as top\/pool\/pool-0, top\/pool\/pool-1/);
});
