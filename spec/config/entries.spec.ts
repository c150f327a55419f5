import { configFromObject, parseDuration } from '../../lib/config';
import { DEFAULT_COMMAND, DEFAULT_OUTPUT, DEFAULT_SETTINGS, DEFAULT_SUPERVISOR } from '../../lib/model/defaults';
import { servicesOf } from '../../lib/model/spec-tree';
import { specOf } from './support';

const service = (name, keys = {}) => ({ name, command: 'x', ...keys });
const command = (keys) => specOf(service('a', keys));
const scripts = (keys) => specOf({ name: 'a', ...keys }).scripts;
const settings = (simplevisor) =>
  configFromObject({ simplevisor, entry: service('a') }, '/etc/app', {}).config.settings;

describe('settings', () => {
  it('has defaults, and takes a log file to mean the file log', () => {
    expect(settings({})).toEqual(DEFAULT_SETTINGS);
    expect(settings({ logfile: 'l', store: '../s', interval: '1.1', daemon: 'On' })).toEqual({
      ...DEFAULT_SETTINGS,
      log: 'file',
      logfile: '/etc/app/l',
      store: '/etc/s',
      interval: 1100,
      daemon: true,
    });
    expect(() => settings({ interval: 0 })).toThrow('simplevisor.interval: interval cannot be "0"');
  });

  it('reads durations', () => {
    expect(['2', '250ms', '1.5 M', '2h', '0'].map(parseDuration)).toEqual([2000, 250, 90_000, 7_200_000, 0]);
    for (const text of ['', '-1', '1,5', '5x', '1e99', '1constructor']) expect(parseDuration(text)).toBeUndefined();
  });
});

describe('a supervisor', () => {
  it('may be empty only at the root', () => {
    expect(specOf({ children: [] })).toEqual({
      ...DEFAULT_SUPERVISOR,
      name: 'supervisor',
      path: 'supervisor',
      children: [],
    });
  });

  it('imposes what it expects, the outermost first', () => {
    const inner = { expected: 'running', children: [service('a')] };
    const root = specOf({
      expected: 'none',
      children: [{ expected: 'stopped', children: [inner] }, service('b', { expected: 'stopped' }), service('c')],
    });
    expect(servicesOf(root).map(({ expected }) => expected)).toEqual(['stopped', 'stopped', 'running']);
  });

  it('is made for instances, and takes their budget and dependencies', () => {
    const keys = {
      instances: 2,
      window: '30s',
      adjustments: 'unlimited',
      depends_on: 'db',
      pidfile: '${instance}.pid',
    };
    expect(specOf({ name: 'r', children: [service('db'), service('w', keys)] }).children[1]).toMatchObject({
      kind: 'supervisor',
      window: { period: 30_000 },
      adjustments: Infinity,
      dependsOn: ['db'],
      children: [0, 1].map((n) => ({ path: `r/w/w-${n}`, dependsOn: [], program: { pidfile: `/etc/app/${n}.pid` } })),
    });
  });

  it.each([
    [{ children: [{ children: {} }] }, 'entry.children[0].children: this supervisor has no children'],
    [{ children: { entry: [] } }, 'has no children'],
    [{ type: 'supervisor' }, 'has no children'],
    [{ children: ['x'] }, 'an entry cannot be "x"'],
    [{ children: [service('a'), service('a')] }, 'entry.children[1].name: the name "a" is taken'],
    [{ children: [service('web'), service('a', { depends_on: 'wbe' })] }, 'no sibling, did you mean "web"?'],
    [{ children: [service('a', { depends_on: 'b' }), service('b', { depends_on: 'a' })] }, 'loop "b -> a -> b"'],
    [{ children: [service('a', { depends_on: 'a' })] }, 'loop "a -> a"'],
    [{ strategy: 'rest_for_one', children: [service('a', { depends_on: 'b' }), service('b')] }, 'starts later'],
    [{ children: [service('a', { pidfile: 'p' }), { name: 'b', start: 'x', daemon: './p' }] }, 'already used'],
    [{ children: [service('a')], command: 'x' }, 'command is a key of a command service, remove it from a supervisor'],
    [{ children: [{ include: 'x/*', name: 'a' }] }, '"name" cannot stand beside include'],
    [{ name: 'a', comand: 'x' }, 'did you mean command?'],
    [{ command: 'x' }, 'has no name'],
  ])('refuses %j', (entry, message) => {
    expect(() => specOf(entry)).toThrow(message);
  });
});

describe('a command service', () => {
  it('has the defaults of the engine', () => {
    const program = { argv: ['x'], directory: '/etc/app', env: {}, output: DEFAULT_OUTPUT };
    expect(command({})).toStrictEqual({ ...DEFAULT_COMMAND, name: 'a', path: 'a', program });
  });

  it.each([
    [
      { command: `a 'b  c'"\\"d\\n" e\\ f '' $X * x#y\n` },
      { program: { argv: ['a', 'b  c"d\\n', 'e f', '', '$X', '*', 'x#y'] } },
    ],
    [{ command: 'a | b', shell: 'yes' }, { program: { argv: ['/bin/sh', '-c', 'a | b'] } }],
    [{ umask: 0o22, user: 33, env_file: 'e' }, { program: { umask: 18, user: '33', envFile: '/etc/app/e' } }],
    [{ umask: '0o27' }, { program: { umask: 0o27 } }],
    [
      { limits: { nofile: 64, core: 'unlimited', memory: '1.5k' } },
      { program: { nofile: 64, core: Infinity }, memoryLimit: 1536 },
    ],
    [{ stop_signals: ['sigint', 1], stop_timeout: '2m' }, { stop: { signals: ['INT', 'HUP'], timeout: 120_000 } }],
    [
      { stdout: 'None', stderr: '/dev/stderr' },
      { program: { output: { stdout: 'none', stderr: { file: '/dev/stderr' } } } },
    ],
    [
      { logs: { max_size: '1MB', backups: 'unlimited' } },
      { program: { output: { rotation: { maxSize: 2 ** 20, backups: Infinity } } } },
    ],
    [{ backoff: { initial: '1m' } }, { backoff: { initial: 60_000, max: 60_000 } }],
    [{ disabled: 'moved' }, { disabled: 'moved' }],
    [
      { significant: true, start_retries: 0 },
      { significant: true, startRetries: 0 },
    ],
    [
      { ready: { tcp: 80 } },
      { ready: { check: { host: '127.0.0.1', port: 80 }, interval: 100, timeout: 60_000, failures: Infinity } },
    ],
    [{ ready: { log: '(?i)up' } }, { ready: { check: { kind: 'log', pattern: { source: 'up', flags: 'i' } } } }],
    [
      { health: { tcp: '[::1]:80' } },
      { health: { check: { host: '::1' }, interval: 10_000, timeout: 5000, failures: 3 } },
    ],
    [{ health: { exec: 'test -e "a b"' } }, { health: { check: { kind: 'exec', argv: ['test', '-e', 'a b'] } } }],
  ])('reads %j', (keys, spec) => {
    expect(command(keys)).toMatchObject(spec);
  });

  it.each([
    ...['a/b', '', '..', 'a\nb'].map((name) => [{ name }, 'use a name']),
    ...['a > b', 'a; b', 'a\nb', 'A=1 b', 'a #b'].map((text) => [{ command: text }, 'shell: true']),
    [{ command: 'a "b' }, 'close its " quote'],
    [{ command: [] }, 'start it with a program'],
    [{ command: ['a'], shell: true }, 'write it as one string'],
    [{ command: 'a ${instance}' }, '${instance} has no value in command'],
    [{ instances: 2, pidfile: 'p' }, 'put ${instance} in its name'],
    [{ instances: -1 }, 'from 0'],
    [{ window: 3 }, 'set instances'],
    [{ significant: true }, 'always restarts'],
    [{ status: 'x' }, 'status is a key of a script service'],
    [{ umask: 22 }, 'write 0o22'],
    [{ umask: '089' }, 'octal'],
    [{ exit_codes: [256] }, '0 to 255'],
    [{ stop_signals: 'TREM' }, 'in place of "TREM"'],
    [{ directory: '~/x' }, '${env.HOME}'],
    [{ stdout: 'stderr' }, 'use inherit'],
    [{ env: { 'A=B': 1 } }, 'no ='],
    [{ env: ['A=B'] }, 'give it names'],
    [{ backoff: { initial: 2, max: 1 } }, 'longer than'],
    [{ ready: { tcp: 1, http: 'http://a' } }, 'ready has tcp and http'],
    [{ ready: { tcp: 70_000 } }, 'entry.ready.tcp: ready.tcp cannot be "70000"'],
    [{ health: { http: 'a:80' } }, 'http://'],
    [{ health: { log: 'up' } }, 'health has nothing to try'],
    [{ user: () => 1 }, 'a Function is not config'],
  ])('refuses %j', (keys, message) => {
    expect(() => command(keys)).toThrow(message);
  });
});

describe('a script service', () => {
  it('derives commands from control, and decodes their words', () => {
    expect(
      scripts({ control: 'c  a%20b 5% %C3%A9', stop: ['s', '%20'], restart: 'stop+start', path: '/b' }),
    ).toStrictEqual({
      start: ['c', 'a b', '5%', 'é', 'start'],
      stop: ['s', '%20'],
      status: ['c', 'a b', '5%', 'é', 'status'],
      searchPath: '/b',
      directory: '/etc/app',
      timeout: 60_000,
    });
  });

  it('looks for its start command, taken literally, when it lacks status or stop', () => {
    expect(scripts({ start: 'a.sh  (b)', status: 's' }).pattern).toEqual({ source: 'a\\.sh \\(b\\)', flags: '' });
  });

  it('becomes a command service with daemon, and warns of what that overrides', () => {
    const entry = { name: 'a', start: 'x y', daemon: 'p', path: '/b', timeout: 3, stop: 's', logname: 'l' };
    const { config, warnings } = configFromObject({ entry }, '/etc/app', {});
    expect(config.root).toMatchObject({
      kind: 'command',
      program: { argv: ['x', 'y'], pidfile: '/etc/app/p', searchPath: '/b' },
      stop: { timeout: 3000, leftovers: 'keep' },
    });
    expect(warnings.map((line) => line.split(':')[0])).toEqual(['entry.logname', 'entry.stop']);
  });

  it.each([
    ['(?P<n>a+)-(?P=n)\\Z', 'aa-aa', 'aa-ab'],
    ['(?im)\\Aab', 'AB', 'x\nab'],
    ['(?x) a \\  b [ ] # why\n c', 'a b c', 'abc'],
    ['^a{,2}(?#why)$', 'aa', 'a{,2}'],
    ['^[]a][^]]$', ']b', 'a]'],
    ['(?:a|b)+?(?<!b)\\U0001F600', 'a😀', 'b😀'],
  ])('translates the pattern %j', (pattern, found, notFound) => {
    const { source, flags } = scripts({ start: 'x', pattern }).pattern;
    expect([found, notFound].map((text) => new RegExp(source, flags).test(text))).toEqual([true, false]);
  });

  it.each([
    ...['(?>a)', 'a++', '(a)(?(1)b)', '(?i:a)', '\\N{DASH}'].map((pattern) => [
      { pattern },
      'no JavaScript equivalent',
    ]),
    [{ pattern: '(a' }, 'write a regular expression'],
    [{ pattern: '[]' }, 'close its ['],
    [{ pattern: '(?i)' }, 'something to look for'],
    [{ pattern: 'a', stop: 's', status: 's' }, 'pattern is only used'],
    [{ control: 'c', daemon: 'p' }, 'daemon cannot go with control'],
    [{ stop: 'a%00' }, 'write %25'],
    [{ user: 'u' }, 'user is a key of a command service'],
  ])('refuses %j', (keys, message) => {
    expect(() => scripts({ start: 'x', ...keys })).toThrow(message);
  });
});
