import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig, renderConfig } from '../../../lib/config';
import { errorsOf, folderWith, load, withoutFolder } from '../support';

const HERE = process.platform;
const SERVER = '[ramona:notify]\ndelivery=smtp://mail\nreceiver=ops@x, dev@x\n';

/** With a home folder and a name that no machine has a site file for. */
async function read(content, options = {}) {
  const loaded = await load(content, { type: 'ramona', ...options, env: { HOME: '/nowhere', ...options['env'] } });
  const plain = (data) => JSON.parse(JSON.stringify(data).replaceAll(loaded.folder, ''));
  const { simplevisor: settings, entry } = plain(loaded.native);
  return { ...loaded, settings, programs: entry.children, warnings: loaded.warnings.map(withoutFolder) };
}

async function program(keys, before = '', options = {}) {
  return (await read(`${before}\n[program:a]\ncommand=x\n${keys}\n`, options)).programs[0];
}

describe('telling a file for Ramona’s', () => {
  it.each([
    ['[My App]\nx=1\n[general]\n', 'ramona-driven-app'],
    ['rem a note\n[general]\n', 'ramona-driven-app'],
    ['REM a note\n[program:a]\ncommand=x\nkillby=INT\n', 'ramona-driven-app'],
    ['; note\n[ramona:server]\n[supervisord]\n', 'ramona-driven-app'],
    ['[program:a]\ncommand=x\nkillby=INT\n', 'ramona-driven-app'],
    ['[program:a]\ncommand=x\nstdout=<null>\n', 'ramona-driven-app'],
    ['[program:a]\ncommand=x\n', 'supervisord'],
    ['[supervisord]\n[general]\n', 'supervisord'],
    ['entry: {name: y, command: x}', 'y'],
  ])('%j has the root %s', async (text, name) => {
    expect((await load(text)).root.name).toBe(name);
  });
});

describe('a program', () => {
  it('has Ramona’s defaults', async () => {
    const { root, programs, settings, warnings } = await read('[general]\nappname=spec-7f3\n[program:a]\ncmd=x y');
    expect(root).toMatchObject({
      name: 'spec-7f3',
      strategy: 'one_for_one',
      adjustments: Infinity,
      awaitsLevels: true,
    });
    const logs = { max_size: 512 * 2 ** 20, backups: 3 };
    expect(settings).toEqual({ logfile: '/ramona.log', loglevel: 'info', log_echo: true, logs });
    expect(warnings).toEqual([]);
    expect(programs).toEqual([
      {
        name: 'a',
        priority: -100,
        command: ['x', 'y'],
        directory: '',
        env: { RAMONA_CONFIG: '/main', RAMONA_CONFIG_WINC: '/main', RAMONA_SECTION: 'program:a' },
        restart_policy: 'fatal',
        exit_codes: [],
        start_grace: 0.5,
        start_retries: 0,
        stop_signals: ['TERM', 'INT', 'TERM', 'INT', 'TERM', 'INT', 'KILL'],
        stop_timeout: 3,
        leftovers: 'keep',
        stdout: '/a.log',
        logs: { ...logs, compress: 'delayed' },
      },
    ]);
  });

  it.each([
    ['killby=sigusr1, KILL\nstoptimeout=1.5', { stop_signals: ['USR1', 'KILL'], stop_timeout: 1.5 }],
    ['autorestart=On\nstarttimeout=2\numask=2', { restart_policy: 'permanent', start_grace: 2, umask: '002' }],
    ['coredump=yes\nprocessgroup=no', { limits: { core: 'unlimited' }, stop_scope: 'leader' }],
    ['priority=-5\ndisabled=1\ndirectory=sub', { priority: 5, disabled: true, directory: '/sub' }],
    [`command@${HERE}=y\ncommand@windows=z\nCommand=w`, { command: ['y'] }],
    ['command=sh -c "a; b ; c"', { command: ['sh', '-c', 'a; b ; c'] }],
    ['command=a #b ; note\n\n  c ; d\nrem e', { command: ['a', '#b', 'c', ';', 'd'] }],
    ['command=a\\b "c\\" \'\\d\'', { command: ['a\\b', 'c\\', '\\\\d'] }],
    ['command=%(bin)s/x 5%%\nbin=%(top)s/bin\n[DEFAULT]\ntop=/opt', { command: ['/opt/bin/x', '5%'] }],
  ])('%j gives %j', async (keys, expected) => {
    expect(await program(keys)).toMatchObject(expected);
  });

  it('starts before those of lower priority', async () => {
    const text = Object.entries({ a: 0, b: 100, c: 300 }).map(([name, n]) => `[program:${name}]\ncmd=x\npriority=${n}`);
    expect((await read(text.join('\n'))).programs.map(({ name }) => name)).toEqual(['c', 'b', 'a']);
  });

  it.each([
    ['stdout=<logdir>', '/log/a-out.log', '/log/a-err.log'],
    ['stdout=<logdir>\nstderr=<stdout>', '/log/a.log', undefined],
    ['stdout=<logdir>\nstderr=<null>', '/log/a.log', 'none'],
    ['stdout=<null>', 'none', '/log/a.log'],
    ['stderr=<null>', 'none', undefined],
    ['stderr=none', '/none', undefined],
    ['stdout=o\nstderr=<logdir>/e', '/o', '/log/e'],
  ])('%j writes to %s and %s', async (keys, stdout, stderr) => {
    const { programs, warnings } = await read(`[general]\nlogdir=log\n[program:a]\ncmd=x\n${keys}`);
    expect([programs[0].stdout, programs[0].stderr, warnings]).toEqual([stdout, stderr, []]);
  });

  it.each([
    ['logmaxsize=<inf>\nlogcompress=off', { max_size: 'unlimited', backups: 3 }],
    ...['0', 'inf', '<inf>'].map((all) => [
      `logmaxsize=9\nlogbackups=${all}`,
      { max_size: 9, backups: 'unlimited', compress: 'delayed' },
    ]),
  ])('%j rotates as %j', async (keys, logs) => {
    expect((await program('', `[general]\n${keys}`)).logs).toEqual(logs);
  });

  it.each([
    ['umask=cc220', 'cannot read umask, use octal digits'],
    ['priority=high', 'cannot read priority, use a whole number'],
    ['killby=TERM,NAP', 'in place of "NAP"'],
    ['disabled=maybe', 'use true or false'],
    ['stdin=<pipe>', 'use <null>'],
    ['stdout=<stdout>', 'use <logdir>, <null>, <stderr> or a path'],
    ['stderr=<stdout>', 'each go to the other'],
    ['command=<web>', 'use <httpfend> or a program'],
    ['command=sh "', 'close its " quote'],
    ['command=', 'start it with a program'],
    ['command=%(command)s', 'break the loop'],
    ['directory=%(nothing)s', 'name a key of this section'],
    ['logscan_stdout=error', 'write each rule as keyword>now'],
    ['notify_fatal=now:a b', 'use a bare address'],
  ])('with %j is disabled, and the rest run', async (keys, reason) => {
    const { programs, warnings } = await read(`[program:a]\ncommand=x\n${keys}\n[program:b]\ncommand=x`);
    expect(programs.map(({ disabled }) => disabled)).toEqual([expect.stringContaining(reason), undefined]);
    expect(warnings).toEqual([`main:3: a is disabled: ${programs[0].disabled}`]);
  });

  it('with no command is disabled', async () => {
    expect((await read('[program:a]')).programs[0].disabled).toBe('[program:a] has no command, add it');
  });
});

describe('variables', () => {
  const sections = `[env]\nA=one two\nGONE=\nlow=$A\nB@${HERE}=here\nC@windows=there\n[env:other]\nD=""\n`;
  const env = { GONE: 'was', TOKEN: 'secret', UNUSED: 'x', LOGDIR: '/var/log' };

  it('expand after the split, and those from our environment are noted', async () => {
    const text = `${sections}[program:a]\ncommand=x $a \${TOKEN}! $GONE $low \${env.A} $RAMONA_SECTION\ndirectory=/$B`;
    const { programs, config } = await read(text, { env });
    expect(programs[0].command).toEqual(['x', 'one two', 'secret!', '$GONE', '$low', '${env.A}', 'program:a']);
    expect(programs[0]).toMatchObject({ directory: '/here', stdout: '/var/log/a.log' });
    expect(Object.entries(programs[0].env).slice(2, -1)).toEqual(
      Object.entries({ A: 'one two', GONE: null, low: '$A', B: 'here' }),
    );
    expect(config.expandedEnv).toEqual({ TOKEN: 'secret', LOGDIR: '/var/log' });
  });

  it('come from the named section alone', async () => {
    const { env } = await program('env=other', sections);
    expect([env.A, env.D]).toEqual([undefined, null]);
    expect((await read('[program:a]\ncmd=x\nenv=b')).warnings).toEqual([expect.stringContaining('no section "env:b"')]);
  });
});

describe('files', () => {
  const set = (word, more = '') => `${more}\n[program:a]\ncommand=${word}\n[env]\n${word.toUpperCase()}=1\n`;

  it('override in order: those named, then the site’s, then what those include', async () => {
    const home = folderWith({ '.spec-7f3.conf': set('home') });
    const files = {
      main: set('main', '[general]\nappname=spec-7f3'),
      'sub/second': set('second', '[general]\nlogdir=log'),
      'site.conf': set('site', '[general]\ninclude=last;main;site.conf'),
      'spec-7f3-site.conf': set('named'),
      last: set('last'),
    };
    const [{ command, env, stdout }] = (await read(files, { overrides: ['sub/second'], env: { HOME: home } })).programs;
    expect([command, stdout, env.RAMONA_CONFIG]).toEqual([['last'], '/log/a.log', '/main:/sub/second']);
    expect(env.RAMONA_CONFIG_WINC).toBe(
      `/main:/sub/second:/site.conf:/spec-7f3-site.conf:${home}/.spec-7f3.conf:/last`,
    );
    expect(env).toMatchObject({ MAIN: '1', SECOND: '1', SITE: '1', NAMED: '1', HOME: '1', LAST: '1' });
  });

  it('leave the site’s out when include names others', async () => {
    const { programs, warnings } = await read({
      main: set('main', '[general]\ninclude=gone'),
      'site.conf': set('site'),
    });
    expect([programs[0].command, warnings]).toEqual([['main'], [expect.stringContaining('main:2: there is no file')]]);
  });

  it('are named by RAMONA_CONFIG, unless something of ours names one', async () => {
    const cwd = folderWith({
      a: '[program:a]\ncommand=x',
      b: '[program:a]\ncommand=y',
      c: 'entry: {name: c, command: z}',
    });
    const env = { RAMONA_CONFIG: 'a:b', HOME: cwd };
    const { config, native } = await loadConfig({ cwd, env });
    expect([config.file, native.entry['children'][0].command]).toEqual([join(cwd, 'a'), ['y']]);
    expect((await loadConfig({ cwd, env: { ...env, SIMPLEVISOR_CONF: 'c' } })).config.root.name).toBe('c');
  });

  it.each([
    ['main', 'entry: {name: a, command: x}'],
    ['main', '[supervisord]'],
    ['main.js', 'export default {}'],
  ])('of another dialect cannot be several: %s with %j', async (name, text) => {
    expect(await errorsOf({ [name]: text, b: text }, { overrides: ['b'] })).toEqual([
      expect.stringContaining("only Ramona's files can override"),
    ]);
  });

  it('keep a # in a value, with a warning', async () => {
    const { root, warnings } = await read('[general]\nappname=spec-7f3 # b');
    expect([root.name, warnings]).toEqual(['spec-7f3 # b', [expect.stringContaining('main:2: the # in appname')]]);
  });

  it('must exist when they are named', async () => {
    expect(await errorsOf('[general]', { overrides: ['b'] })).toEqual([expect.stringMatching(/^b: cannot read it/)]);
  });

  it('may hold anything in the application’s sections and keys', async () => {
    const own =
      '[db]\nskip-networking\nurl=%(nothing)s 5%\n[program]\n[general]\nformat=%(asctime)s\n[DEFAULT]\nlogdir=/x';
    const { warnings, programs } = await read(`${own}\n[program:a]\ncommand=x\nuser=%(\nWeight=high`);
    expect([warnings, programs[0].disabled, programs[0].stdout]).toEqual([[], undefined, '/a.log']);
  });

  it('have every mistake outside a program reported at once', async () => {
    const text = `[general]\nlogdir=<tmp>\nlogbackups=few\ninclude=<all>\n[ramona:server]\nloglevel=LOUD\nconsoleuri=udp://x:1
[ramona:notify]\ndelivery=imap://me:hunter2@x\nreceiver=a@x\ndailyat=25:00\nlogscan=x>later\nsender`;
    const errors = await errorsOf(text);
    expect(errors.map((line) => Number(line.split(':')[1]))).toEqual([2, 3, 4, 6, 7, 9, 11, 12, 13]);
    expect(errors.join()).not.toContain('hunter2');
  });
});

describe('notifications', () => {
  it('do not advise URL-encoding, which would change the password', async () => {
    expect(await errorsOf('[ramona:notify]\ndelivery=smtp://me:hunter2@mail:99999\nreceiver=a@x')).toEqual([
      'main:2: cannot read delivery, use smtp://user:password@host:port, with the login as it is typed',
    ]);
  });

  it('take the login as typed', async () => {
    const keys = 'delivery=smtp://me@x.org:p@s:s%%41@mail:587/?tls=0\nsender=Shop <shop@x>\nreceiver=a@x';
    const { config, folder } = await read(`[ramona:notify]\n${keys}\ndailyat=23:30\nstashdir=s\nnotify_fatal=daily`);
    expect(config.settings.notify).toMatchObject({
      smtp: { host: 'mail', port: 587, tls: 'none', login: { user: 'me@x.org', password: 'p@s:s%41' } },
      ...{ from: 'shop@x', to: ['a@x'], when: 'daily', dailyAt: 1410, stash: join(folder, 's') },
    });
  });

  it.each([
    ['', 'notify_fatal=<global>', undefined, undefined],
    [
      '',
      'notify_fatal=<none>\nlogscan_stdout=a b>daily:c@x',
      { when: 'never' },
      [{ match: 'a b', when: 'daily', to: ['c@x'] }],
    ],
    ['notify_fatal=now:b@x\nlogscan=e>now', '', { to: ['b@x'] }, [{ match: 'e', when: 'now', to: ['ops@x', 'dev@x'] }]],
    ['notify_fatal=now:b@x', 'notify_fatal=daily', { when: 'daily' }, undefined],
    ['logscan=e>now', 'stdout=<null>', undefined, [{ match: 'e', when: 'now' }]],
    [
      'logscan=e>now\nlogscan_stderr=f>now',
      'stdout=<null>\nlogscan_stdout=g>daily',
      undefined,
      [
        { match: 'g', stream: 'stdout', when: 'daily' },
        { match: 'f', stream: 'stderr', when: 'now' },
      ],
    ],
  ])('with %j and a program’s %j', async (shared, own, notify, scan) => {
    const entry = await program(own, SERVER + shared);
    expect([entry.notify, entry.scan]).toEqual([notify, scan]);
  });

  it.each(['', 'delivery='])('are off with no server, and keep their keys for a conversion', async (delivery) => {
    const first = await read(
      `[ramona:notify]\nreceiver=a@x\nsender=b@x\ndailyat=7:30\nnotify_fatal=daily\n${delivery}`,
    );
    expect(first.warnings).toEqual([expect.stringMatching(/^main:2: .*no way to send.*delivery/)]);
    const again = await load(await renderConfig(first.native, 'yaml'));
    expect(again.native.simplevisor.notify).toEqual({ to: ['a@x'], from: 'b@x', daily_at: '7:30', when: 'daily' });
    expect([first.config.settings.notify, again.config.settings.notify]).toEqual([undefined, undefined]);
  });

  it('keep nothing from starting when nobody is to get them', async () => {
    const server = '[ramona:notify]\ndelivery=smtp://mail\n';
    expect((await read(server)).warnings).toEqual([expect.stringMatching(/^main:2: mail has nobody .*receiver/)]);
    expect((await program('notify_fatal=now:a@x', server)).notify.to).toEqual(['a@x']);
  });
});

describe('sockets', () => {
  it('become console and ctl', async () => {
    const { settings, warnings } = await read(`[ramona:server]
consoleuri=unix://a.sock, unix:///b?mode=0666,tcp://0.0.0.0:7,tcp://localhost:8?ssl=1&certfile=c
pidfile=$RUN/pid\nlog=<logdir>/own.log\nloglevel=WARN\n[env]\nRUN=/run
[ramona:console]\nserveruri=tcp://[::1]:7\nhistory=~/.h`);
    expect(settings).toMatchObject({
      console: [
        { listen: ['unix:///a.sock'], chmod: '600' },
        { listen: ['unix:///b'], chmod: '666' },
        { listen: ['tcp://0.0.0.0:7'] },
      ],
      ctl: { url: 'http://[::1]:7', history: '/nowhere/.h' },
      ...{ pidfile: '/run/pid', logfile: '/own.log', loglevel: 'warning' },
    });
    expect(warnings).toEqual([expect.stringContaining('main:2: "tcp://localhost:8" is left out')]);
  });

  it.each([
    ['', [{ listen: ['tcp://localhost:5588'] }]],
    ['listen=tcp://0.0.0.0:1', [{ listen: ['tcp://0.0.0.0:1'], auth: 'none' }]],
    ['listen=tcp://web:1\nusername=u\npassword=;p', [{ listen: ['tcp://web:1'], username: 'u', password: ';p' }]],
    ['disabled=yes', undefined],
  ])('<httpfend> with %j is http %j, and no service', async (keys, http) => {
    const { settings, programs } = await read(`[program:web]\ncommand=<httpfend>\n${keys}`);
    expect([settings.http, programs]).toEqual([http, []]);
  });

  it.each(['', 'password=', 'password={SHA}hunter2', 'password=a%(hunter2)s', 'password hunter2'])(
    '<httpfend> with a user and %j is not served, and the password not shown',
    async (keys) => {
      const text = `[program:web]\ncommand=<httpfend>\nusername=u\n${keys}`;
      const said = await read(text).then(
        ({ settings, warnings }) => (settings.http ? '' : warnings.join()),
        ({ message }) => message,
      );
      expect(said).toMatch(/main:[14]: /);
      expect(said).not.toContain('hunter2');
    },
  );
});

it.each(['yaml', 'json'] as const)('converts to %s that loads to the same tree', async (format) => {
  const site = `${SERVER}notify_fatal=daily:b@x\nstashdir=s\nlogscan=warn>daily\n[env]\nWORD=null\nREF=\${env.X}
[program:bad]\numask=9\nstdout=<null>\n[program:web2]\ncommand=<httpfend>\nusername=u\npassword=p`;
  const main = readFileSync(join(__dirname, '../../../examples/ramona/shop.conf'));
  const first = await read({ main, 'site.conf': site });
  const again = await load(await renderConfig(first.native, format));
  expect([again.root, again.config.settings, again.warnings]).toEqual([first.root, first.config.settings, []]);
  expect(again.root.children[0].program.env).toMatchObject({ http_proxy: null, WORD: 'null', REF: '${env.X}' });
});
