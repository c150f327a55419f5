import { execFileSync } from 'node:child_process';
import { BIN, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';

// Each start and stop lasts until the spec writes the file that it waits for.
const SERVICE = `trap 'until rm may-stop; do sleep 0.1; done; exit' TERM
until rm may-start; do sleep 0.1; done; echo up; sleep 300 & wait`;

const SCRIPT = `#!/bin/sh
for words in 'start --daemon' 'restart --rolling shop' stop_supervisor 'restart db' stop; do
  "$@" $words
  echo "$words: code $?"
done
read -r line
`;

const TREE = {
  name: 'shop',
  children: [{ name: 'db', command: ['sh', '-c', SERVICE], ready: { log: '^up' }, stop_timeout: 60 }],
};

test('on a terminal, long work says what it waits for, with a daemon and without', async () => {
  const box = new Sandbox(TREE);
  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-S', box.path('tmux'), '-f', '/dev/null', ...args], { env: box.env }).toString();
  const screen = () => tmux('capture-pane', '-p').trimEnd();
  const endsWith = (pattern: RegExp) =>
    until(() => pattern.test(screen())).catch(() => expect(screen()).toMatch(pattern));
  tmux('new', '-d', '-x', '200', '-y', '50', '-c', box.folder, box.write('script', SCRIPT), process.execPath, BIN);
  try {
    for (const step of ['start', 'stop', 'start', 'stop', 'start', 'stop']) {
      await endsWith(step === 'start' ? /waiting for shop\/db to be ready .*$/ : /waiting for shop\/db to stop .*$/);
      box.write(`may-${step}`, '');
    }
    await endsWith(/\nstop: code 0$/);
    expect(screen().match(/code \d+/g)).toEqual(Array(5).fill('code 0'));
  } finally {
    tmux('kill-server');
  }
});

test('a pipe gets none of that', async () => {
  const box = new Sandbox({ name: 'db', command: 'sleep 300', start_grace: 2 });
  expect(await box.run('start', '--daemon', '--conf', 'simplevisor.json')).toMatchObject({ stdout: '', stderr: '' });
});
