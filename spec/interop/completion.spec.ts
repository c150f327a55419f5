import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { BIN, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';

// Each name begins with a letter of its own, so that one Tab completes it.
const ODD_NAMES = ['a b', "b'c", 'c"d', 'd$(touch ran)', 'e`touch ran`e', 'f:g=h', 'g\\h', 'h*!x;&|<>#{1,2}', 'ü ñ'];

const manual = (name: string) => ({ name, command: 'true', autostart: false });
const TREE = { name: 'shop', children: [{ ...manual('worker'), instances: 2 }, ...ODD_NAMES.map(manual)] };

/** How each shell starts, and how its user turns completion on. */
const SHELLS = {
  bash: ['bash --norc --noprofile', `PS1='> '; source <(simplevisor-ts completion bash)`],
  zsh: ['zsh -f', `PS1='> '; autoload -U compinit; compinit -uD; source <(simplevisor-ts completion zsh)`],
  'zsh, from fpath': [
    'zsh -f',
    `PS1='> '; simplevisor-ts completion zsh >bin/_simplevisor-ts; fpath+=($PWD/bin); autoload -U compinit; compinit -uD`,
  ],
  fish: [
    'fish --no-config --private',
    `function fish_prompt; echo '> '; end; set fish_autosuggestion_enabled 0; simplevisor-ts completion fish | source`,
  ],
};

test.each(Object.entries(SHELLS))('%s completes commands, flags, values and paths', async (_, [shell, setUp]) => {
  const box = new Sandbox(TREE);
  box.write('other place/shop.json', JSON.stringify({ entry: { name: 'other', children: [manual('zebra')] } }));
  // This stands for the program on PATH. It writes down each finished line's words, so no shell's quoting matters.
  box.write(
    'bin/simplevisor-ts',
    `#!/bin/sh
case $1 in __complete | completion) [ "$3" = END ] || exec "${process.execPath}" "${BIN}" "$@" ;; esac
printf '%s\\n' "$@" >words.draft && mv words.draft words`,
  );
  symlinkSync('/bin/true', box.path('bin/rare-program'));
  // Without this folder, fish begins to read every man page in the background.
  mkdirSync(box.path('.local/share/fish/generated_completions'), { recursive: true });
  const env = { ...box.env, HOME: box.folder, LC_ALL: 'C.UTF-8', PATH: `${box.path('bin')}:${process.env.PATH}` };
  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-u', '-S', box.path('tmux'), '-f', '/dev/null', ...args], { env }).toString();
  const screen = () => tmux('capture-pane', '-p');
  const shows = (pattern: RegExp) => until(() => pattern.test(screen())).catch(() => expect(screen()).toMatch(pattern));
  const type = (text: string) => tmux('send-keys', '-l', text);
  let lines = 0;
  const completed = async (keys: string) => {
    type(`simplevisor-ts ${keys} END ${++lines}\r`);
    await until(() => box.lines('words').at(-1) === String(lines)).catch(() => expect(screen()).toBe(keys));
    await shows(/\n> *\n*$/);
    return box.lines('words').slice(0, -2);
  };

  tmux('new', '-d', '-x', '200', '-y', '50', '-c', box.folder, ...shell.split(' '));
  try {
    type(`${setUp}; echo set up $SHLVL\r`);
    await shows(/^set up \d+\n> *$/m);
    const cases: [string, string[]][] = [
      ['simu\t--ki\tworker-1\t--js\t', ['simulate', '--kill', 'worker-1', '--json']],
      ['check --format n\t--loglevel=cr\t', ['check', '--format', 'nagios', '--loglevel=critical']],
      ['signal WIN\tshop/wor\t', ['signal', 'WINCH', 'shop/worker']],
      ['completion fi\t', ['completion', 'fish']],
      ['-c oth\tsh\trestart z\t', ['-c', 'other place/shop.json', 'restart', 'zebra']],
      ['why --conf=oth\tsh\tz\t', ['why', '--conf=other place/shop.json', 'zebra']],
      ['stop -c ~/other\\ place/shop.json z\t', ['stop', '-c', box.path('other place/shop.json'), 'zebra']],
      ['start --childlogdir oth\t', ['start', '--childlogdir', expect.stringMatching(/^other place\/?$/)]],
      ['run --set restart_po\tx -- rare-pro\t', ['run', '--set', 'restart_policy=x', '--', 'rare-program']],
      [`stop ${ODD_NAMES.map((name) => `${name[0]}\t`).join('')}`, ['stop', ...ODD_NAMES]],
      ['stop f:g=\t"d\t\'a \t"h\t', ['stop', 'f:g=h', 'd$(touch ran)', 'a b', ODD_NAMES[7]!]],
    ];
    for (const [keys, words] of cases) expect(await completed(keys)).toEqual(words);
    expect(existsSync(box.path('ran'))).toBe(false);

    type('simplevisor-ts logs worker-\t\t');
    await shows(/worker-0 +worker-1/);
  } finally {
    tmux('kill-server');
  }
});
