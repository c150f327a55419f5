import { availableParallelism } from 'node:os';
import Ajv from 'ajv';
import { configFromObject, renderConfig } from '../../lib/config';
import { jsonSchema } from '../../lib/config/schema/json-schema';
import { servicesOf } from '../../lib/model/spec-tree';
import { usableCpus } from '../../lib/util/cpus';
import { command, group } from '../support/rig';
import { errorsOf, load, specOf } from './support';

const errorsIn = (entry: object) => errorsOf({ 'main.json': JSON.stringify({ entry }) });

describe('defaults', () => {
  test('reach every command below, the nearest wins, and env merges', () => {
    const inner = group(
      'g',
      { defaults: { stop_timeout: 2, env: { B: 'g', C: 'g' } } },
      command('b', { env: { C: 'b' }, instances: 1 }),
      command('c', { stop_timeout: 3 }),
    );
    const defaults = { stop_timeout: 1, directory: 'srv', env: { A: 'r', B: 'r' } };
    const services = servicesOf(specOf(group('r', { defaults }, command('a'), inner)));
    expect(services).toMatchObject([
      { stop: { timeout: 1000 }, program: { directory: '/etc/app/srv', env: { A: 'r', B: 'r' } } },
      { stop: { timeout: 2000 }, program: { directory: '/etc/app/srv', env: { A: 'r', B: 'g', C: 'b' } } },
      { stop: { timeout: 3000 }, program: { env: { A: 'r', B: 'g', C: 'g' } } },
    ]);
  });

  test('give the very service that the same keys on the command give', () => {
    const keys = { shell: true, restart_policy: 'transient', backoff: { max: 5 }, stdout: 'none', umask: '027' };
    expect(specOf(group('r', { defaults: keys }, command('a'))).children).toEqual(
      specOf(group('r', {}, command('a', keys))).children,
    );
  });

  test('leave scripts and the steps of a watch alone, and give a list no shell', () => {
    const children = [
      { name: 's', control: 'ctl' },
      { name: 'w', type: 'watch', files: 'src', steps: [{ name: 'build', run: 'make' }] },
      { name: 'l', command: ['a', 'b'] },
    ];
    expect(specOf(group('r', { defaults: { shell: true } }, ...children)).children).toEqual(
      specOf(group('r', {}, ...children)).children,
    );
  });
});

describe('instances', () => {
  const sizeOf = (instances: unknown) => specOf(command('w', { instances })).children.length;

  test('may be 0, or follow the processors, of which at least 1 is left', () => {
    const cpus = usableCpus();
    expect([0, 'cpus', 'cpus+2', 'CPUS * 2', 'cpus-9999', 'cpus/9999'].map(sizeOf)).toEqual([
      0,
      cpus,
      cpus + 2,
      cpus * 2,
      1,
      1,
    ]);
  });

  test('${instance+N} adds', () => {
    const pool = specOf({
      name: 'w',
      command: 'serve ${instance+3000} ${instance}',
      instances: 2,
      ready: { tcp: '${instance+3000}' },
    });
    expect(pool.children[1]).toMatchObject({
      program: { argv: ['serve', '3001', '1'] },
      ready: { check: { port: 3001 } },
    });
  });

  const V1 = '4:cpu,cpuacct:/pod\n3:cpuset:/other';
  const v1 = (group: string, quota: number) => ({
    [`cpu${group}/cpu.cfs_quota_us`]: `${quota}\n`,
    [`cpu${group}/cpu.cfs_period_us`]: '100000\n',
  });
  test.each([
    ['cgroup 2', '0::/', { 'cpu.max': '50000 100000\n' }, 1],
    ['cgroup 2, rounded up', '0::/', { 'cpu.max': '110000 100000\n' }, 2],
    ['cgroup 2, on a group above', '0::/a/b', { 'a/b/cpu.max': 'max 100000', 'a/cpu.max': '100000 100000' }, 1],
    ['cgroup 2 with no limit', '0::/', { 'cpu.max': 'max 100000\n' }, Infinity],
    ['cgroup 1', V1, v1('/pod', 100_000), 1],
    ['cgroup 1, where a container sees its group as the top', V1, v1('', 100_000), 1],
    ['cgroup 1 with no limit', V1, v1('/pod', -1), Infinity],
    ['a system with no cgroups', undefined, {}, Infinity],
  ])('cpus respects the quota of %s', (_name, groups, files, quota) => {
    const read = (file: string) => (file === '/proc/self/cgroup' ? groups : files[file.replace('/sys/fs/cgroup/', '')]);
    expect(usableCpus(read)).toBe(Math.min(quota, availableParallelism()));
  });
});

test.each([
  [group('r', { on_give_up: 'isolate', strategy: 'one_for_all' }), 'isolate needs one_for_one'],
  [group('r', { on_give_up: 'wait' }), 'isolate'],
  [group('r', { restart_policy: 'temporary' }), 'restart_policy has no effect on the root'],
  [group('r', { significant: true }), 'significant has no effect on the root'],
  [group('r', {}, group('g', { significant: true, restart_policy: 'permanent' })), 'always restarts'],
  [group('r', {}, command('a', { on_give_up: 'isolate' })), 'move it there or set instances'],
  [group('r', { defaults: { name: 'x' } }), 'name'],
  [group('r', { defaults: { stop_timeout: 'soon' } }, command('a'), command('b')), 'stop_timeout'],
  [group('r', { defaults: { ready: { timeout: 1 } } }, command('a'), command('b')), 'ready'],
  [group('r', { defaults: { significant: true } }, command('a')), 'significant'],
  [command('w', { instances: -1 }), 'a whole number from 0'],
  [command('w', { instances: 'cpus/0' }), 'cpus-1'],
  [command('w', { instances: 0, stop_timeout: 'soon' }), 'stop_timeout'],
  [{ name: 'a', command: 'serve ${instance+1}' }, 'instance'],
  [{ name: 'r', type: 'supervisor' }, 'children: []'],
])('%j is refused once', async (entry, words) => {
  expect(await errorsIn(entry)).toEqual([expect.stringContaining(words)]);
});

test('the new keys fit the schema, and what "config" prints loads to the same tree', async () => {
  const defaults = {
    shell: true,
    directory: 'srv',
    env: { A: '$${x}' },
    ready: { tcp: 80 },
    stop_timeout: '2m',
    stdout: 'out.log',
    logs: { backups: 2 },
  };
  const entry = group(
    'r',
    { on_give_up: 'isolate', adjustments: 'unlimited', defaults },
    group(
      'g',
      { restart_policy: 'transient', significant: true, auto_shutdown: 'all_significant' },
      command('a', { stdout: 'none' }),
    ),
    group('empty', {}),
    command('none', { instances: 0 }),
    command('w', { instances: 'cpus-1', on_give_up: 'isolate', restart_policy: 'temporary', significant: true }),
  );
  const { native, config } = configFromObject({ entry }, '/etc/app', {});
  const fitsSchema = new Ajv({ strictTypes: false }).compile(jsonSchema());
  const text = await renderConfig(native, 'json');
  expect(
    [{ entry }, JSON.parse(text), { entry: { ...entry, defaults: { name: 'x' } } }].map((data) => fitsSchema(data)),
  ).toEqual([true, true, false]);
  expect((await load(text)).root).toEqual(config.root);
});

describe('a supervisord file', () => {
  const programs = '[program:a]\ncommand = x\nautorestart = false\nsignificant = true\n';

  test('gives a [group:x] the keys of a supervisor', async () => {
    const keys =
      'on_give_up = isolate\nrestart_policy = transient\nsignificant = true\nauto_shutdown = all_significant';
    const { root, warnings } = await load(`${programs}[group:g]\nprograms = a\n${keys}\n`);
    expect([root.children[0], warnings]).toMatchObject([
      { isolates: true, restartPolicy: 'transient', significant: true, autoShutdown: 'all_significant' },
      [],
    ]);
  });

  test('takes a significant program with numprocs for one with instances', async () => {
    const { root } = await load(`${programs}numprocs = 2\nprocess_name = a%(process_num)d\n`);
    expect(root.children[0]).toMatchObject({ significant: true, autoShutdown: 'all_or_any_failed' });
  });
});
