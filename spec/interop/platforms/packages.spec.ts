// Unpacks what `npm run dist` makes into a folder, and installs nothing. The first run fetches Node from npm's registry.
import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { SYSTEM_PATH } from '../../../lib/model/defaults';
import { Invocation, isRunning, Sandbox } from '../../e2e/support/sandbox';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { EtcdCluster } from '../cluster/etcd';
import { Machines, service } from '../cluster/machines';
import { unpackPackages } from './packages';
import { ECHO, pidsOf, say, shortPass } from './short-pass';

const LONG = 600_000;
const filesIn = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' });

describeIf(process.platform === 'linux' && process.arch === 'x64')('with no Node on PATH', () => {
  let folder: string;
  let prefixes: ReturnType<typeof unpackPackages>;

  beforeAll(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-packages-')));
    prefixes = unpackPackages(folder, 'x64');
    mkdirSync(join(folder, 'tools'));
    for (const tool of ['sh', 'cat', 'env', 'flock', 'mv', 'sleep']) {
      const file = execFileSync('sh', ['-c', `command -v ${tool}`], { encoding: 'utf8' }).trim();
      symlinkSync(file, join(folder, 'tools', tool));
    }
  }, LONG);

  afterAll(() => rmSync(folder, { recursive: true, force: true }), LONG);

  describe.each([
    ['archive', 'site-functions'],
    ['package', 'vendor-completions'],
  ])('the %s', (kind, zshFolder) => {
    const inside = (name: string) => join(prefixes[kind], name);

    function equip(box: Sandbox) {
      box.command = ['simplevisor-ts'];
      box.env.PATH = `${inside('bin')}:${join(folder, 'tools')}`;
      return box;
    }

    test('has the manual, the completions and the licence of Node, and no program called node', async () => {
      const read = (name: string) => readFileSync(inside(name), 'utf8');
      const box = equip(new Sandbox());
      expect(execFileSync('man', ['-M', inside('share/man'), 'simplevisor-ts']).toString()).toContain('supervision');
      expect(read('share/bash-completion/completions/simplevisor-ts')).toBe(await box.ok('completion', 'bash'));
      expect(read(`share/zsh/${zshFolder}/_simplevisor-ts`)).toBe(await box.ok('completion', 'zsh'));
      expect(read('share/fish/vendor_completions.d/simplevisor-ts.fish')).toBe(await box.ok('completion', 'fish'));
      expect(read('share/doc/simplevisor-ts/licenses/node.txt')).toContain('Node.js is licensed');
      expect(filesIn(inside('.')).filter((file) => basename(file) === 'node')).toEqual([]);
    });

    test('makes the short pass, in which the keeper has to run', () =>
      shortPass(equip(new Sandbox()), process.execPath));

    test('reads a config in TypeScript, and gives a service the environment that it was given', async () => {
      const box = equip(new Sandbox());
      const entry = {
        name: 'job',
        command: ['env'],
        stdout: 'inherit',
        restart_policy: 'temporary',
        significant: true,
      };
      const config = JSON.stringify({ simplevisor: { store: box.store }, entry });
      box.write('simplevisor.config.ts', `export default ${config} as object;`);
      box.env['app.mode'] = 'live';
      const variables = (await box.ok('start')).split('\n');
      expect(variables).toEqual(expect.arrayContaining([`PATH=${box.env.PATH}:${SYSTEM_PATH}`, 'app.mode=live']));
    });

    test("exports a crontab and a unit that run, with the system's PATH alone", async () => {
      const box = equip(new Sandbox({ name: 'shop', children: [ECHO] }));
      const bare = { cwd: '/', env: { SPEC_SANDBOX: box.folder } };
      const line = /^(?:[\d*/]+ ){5}(.*)/m.exec(await box.ok('export', 'cron'))![1];
      expect(line).toContain(`PATH=${SYSTEM_PATH} `);
      expect(execFileSync('/bin/sh', ['-c', line], bare).toString()).toBe('');
      await say(box, 'one');
      const pids = await pidsOf(box);

      const unit = await box.ok('export', 'systemd');
      expect(unit).toContain(`\nEnvironment=PATH=${SYSTEM_PATH}\n`);
      execFileSync('systemd-analyze', ['verify', box.write('shop.service', unit)]);
      // With no more than a space to quote, the shell reads these lines as systemd does.
      const shellFor = (key: string) => ['-c', `exec ${new RegExp(`^${key}=(.*)`, 'm').exec(unit)![1]}`];
      const daemon = new Invocation(spawn('/bin/sh', shellFor('ExecStart'), bare));
      box.track(daemon.child.pid!);
      await until(async () => (await box.run('status')).stdout.includes('the daemon is running'));
      execFileSync('/bin/sh', shellFor('ExecReload'), bare);
      expect([pids.length, await pidsOf(box)]).toEqual([1, pids]);
      daemon.child.kill('SIGTERM');
      expect([(await daemon.done).code, pids.filter(isRunning)]).toEqual([0, []]);
    });

    test('has a guard, which ends a placed entry when its daemon is killed', async () => {
      const machines = new Machines(await EtcdCluster.start(), ['a'], [service('billing', { placement: 'one' })]);
      const box = equip(machines.boxes.a);
      await machines.startInTurn('billing');
      const pid = await box.runningPid('billing');
      await box.kill(box.daemonPid());
      await until(() => !isRunning(pid), 'the guard to end it');
    });
  });

  test('before the package is removed, its script removes the code caches', () => {
    const caches = () => filesIn(prefixes.package).filter((file) => file.endsWith('.cache'));
    execFileSync(join(prefixes.package, 'bin/simplevisor-ts'), ['--version']);
    expect(caches()).not.toEqual([]);
    const root = join(prefixes.package, '..');
    execFileSync(join(root, 'DEBIAN/prerm'), ['remove'], { env: { PATH: SYSTEM_PATH, DPKG_ROOT: root } });
    expect(caches()).toEqual([]);
  });
});
