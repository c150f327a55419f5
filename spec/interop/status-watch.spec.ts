import { execFileSync } from 'node:child_process';
import { BIN, Sandbox } from '../e2e/support/sandbox';
import { sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';

// Three runs, each ended in another way. After each, the terminal's settings are compared with those from before.
const SCRIPT = `#!/bin/sh
before=$(stty -g)
for way in q C-c TERM; do
  sh -c 'echo $$ >watch.pid; exec "$@"' - "$@" status --watch
  echo "$way: code $?, $([ "$(stty -g)" = "$before" ] && echo restored)"
  read -r line
done
`;

test('on a terminal it fits the window, ticks, scrolls, and puts all back', async () => {
  const box = new Sandbox(tree(sleeper('web', { instances: 9 })));
  await box.ok('start', '--daemon');
  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-u', '-S', box.path('tmux'), '-f', '/dev/null', ...args], { env: box.env }).toString();
  const screen = () => tmux('capture-pane', '-p');
  const shows = (pattern: RegExp) => until(() => pattern.test(screen())).catch(() => expect(screen()).toMatch(pattern));
  tmux('new', '-d', '-x', '50', '-y', '8', '-c', box.folder, box.write('script', SCRIPT), process.execPath, BIN);
  try {
    await shows(/^the daemon is running.*\ntop .*…\n(.*\n){5}1-6 of 11, arrows scroll, q quits\n$/);
    const first = screen();
    await until(() => screen() !== first);
    tmux('send-keys', 'End');
    await box.ok('stop', 'web-8');
    await shows(/web-8 +stopped.*\n6-11 of 11/);
    tmux('resize-window', '-x', '100', '-y', '20');
    await shows(/^top .*unlimited adjustments$[^]*^q quits$/m);
    await box.ok('stop_supervisor');
    await shows(/^the daemon is not running/);

    for (const way of ['q', 'C-c', 'TERM']) {
      await shows(/q quits/);
      if (way === 'TERM') await box.kill(Number(box.read('watch.pid')), 'TERM');
      else tmux('send-keys', way);
      await shows(new RegExp(`${way}: code 0, restored`));
      expect(tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}')).toBe('0 1 1\n');
      if (way !== 'TERM') tmux('send-keys', 'Enter');
    }
  } finally {
    tmux('kill-server');
  }
});
