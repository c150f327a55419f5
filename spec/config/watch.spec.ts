import { configFromObject, renderConfig } from '../../lib/config';

const load = (entry: object, folder = '/srv') => configFromObject({ entry }, folder, {});
const watch = (step: object, keys: object = {}) => ({
  name: 'app',
  files: '*.c',
  steps: [{ name: 'make', run: 'make', ...step }],
  ...keys,
});

it('runs steps through the shell, in dir, and lets error_status beat ignore_status', () => {
  const { root } = load(watch({ ignore_status: ['3 - 6, 27', 1], error_status: 5 }, { dir: 'src' })).config;
  expect(root).toMatchObject({
    watch: { dir: '/srv/src', files: ['*.c'], debounce: 100 },
    children: [{ program: { argv: ['/bin/sh', '-c', 'make'], directory: '/srv/src' }, exitCodes: [0, 1, 3, 4, 6, 27] }],
  });
});

it("gives a hook its step's output keys, but not its pid file or the way that it stops", () => {
  const step = { strip_ansi: true, syslog: 'stdout', user: 'www', pidfile: 'make.pid', stop_timeout: 1 };
  const [make, ...hooks] = load(watch({ ...step, on_success: 'yes', on_error: 'no' })).config.root.children;
  expect(hooks.map(({ name }) => name)).toEqual(['make.on_success', 'make.on_error']);
  for (const { program, stop } of hooks) {
    expect(program).toMatchObject({ user: 'www', output: { stripAnsi: true, alsoSyslog: ['stdout'] } });
    expect([program.output, program.pidfile, stop.timeout]).toEqual([make.program.output, undefined, 10_000]);
  }
});

it('prints a config that loads to the same tree from elsewhere', async () => {
  const steps = [
    { name: 'make', run: 'make && true', on_success: 'echo yes', on_error: ['echo', 'no'], ignore_status: '3-9' },
    { name: 'off', run: 'true', enabled: 'no', stdout: 'off.log' },
    { name: 'serve', run: ['./serve'], is_daemon: 'auto', stop_url: 'POST http://127.0.0.1:8/', env: { A: 1 } },
  ];
  const children = [
    watch({}, { steps, exclude: ['/out'], dir: 'src', poll: '2s', debounce: 0, window: '30s' }),
    { name: 'list', command: 'x', directory: 'web', watch: ['*.js', 'views'] },
    { name: 'section', command: 'x', instances: 2, watch: { files: '*.conf', dir: 'etc' } },
  ];
  const { config, native } = load({ children });
  const { entry } = JSON.parse(await renderConfig(native, 'json'));
  expect(load(entry, '/elsewhere').config.root).toEqual(config.root);
  expect(config.root).toHaveProperty('children.1.watch.dir', '/srv/web');
});

it.each([
  [watch({}, { files: [] }), 'there are no files to watch'],
  [watch({}, { files: '../x' }), 'set dir instead'],
  [watch({}, { files: '!x' }), 'under exclude'],
  [watch({}, { steps: [] }), 'this watch has no steps'],
  [watch({}, { steps: ['make'] }), 'write one section with name and run'],
  [watch({}, { steps: [{ name: 'a' }] }), 'this step has no run'],
  [watch({ ignore_status: '9-3' }), 'use codes from 0 to 255 and ranges'],
  [watch({ error_status: 256 }), 'use codes from 0 to 255 and ranges'],
  [watch({ ready: { tcp: 80 } }), 'ready is for a step that stays up'],
  [watch({ log_events: 'stdout' }), 'log_events is for a step that stays up'],
  [watch({ on_eror: 'x' }), 'did you mean on_error?'],
  [watch({ stop_url: 'localhost/quit' }), 'use an http:// or https:// URL'],
  [watch({}, { steps: ['a', 'a'].map((name) => ({ name, run: 'x' })) }), 'is taken by the step'],
  [watch({}, { steps: ['a', 'b'].map((name) => ({ name, run: 'x', is_daemon: 'auto' })) }), 'only the last enabled'],
  [{ name: 'a', command: 'x', watch: { exclude: 'x' } }, 'there are no files to watch'],
])('refuses a mistake: %#', (entry, message) => {
  expect(() => load(entry)).toThrow(message);
});
