import { existsSync, mkdirSync, openSync, closeSync, statSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { firstValueFrom } from 'rxjs';
import { isAlive } from '../../../lib/host';
import { processTable } from '../../../lib/host/processes/table';
import { until } from '../../support/until';
import { launchOf } from '../fixtures/parts';
import { describeIf, isLinux, isRoot, world } from '../world';

const variables = (text: string) =>
  Object.fromEntries(
    text
      .trim()
      .split('\n')
      .map((line) => line.split(/=(.*)/, 2)),
  );

export function launching() {
  describe.each([false, true])('a launch, outlived: %s', (outlived) => {
    beforeEach(() => void world.succeed({ outlived }));

    it('gives the pid of the program itself, in its folder, with nothing to read', async () => {
      const run = await world.launch('echo $$; pwd; cat; echo oops >&2; exit 7');
      expect(await firstValueFrom(run.exit$)).toEqual({ code: 7 });
      expect(await firstValueFrom(run.exit$)).toBe(run.exit);
      expect(world.read('web.log')).toBe(`${run.process.pid}\n${world.folder}\noops\n`);
      expect(await firstValueFrom(run.awaitLine({ source: 'oops', flags: '' }))).toBe('web');
    });

    it.each(['INT', 'QUIT', 'PIPE', 'TERM', 'KILL'])('lets %s end it, and says nothing in its log', async (signal) => {
      const run = await world.launch('ulimit -c 0; echo $$ > pids; exec sleep 600');
      await world.announced();
      expect(processTable().read(run.process.pid)?.group).not.toBe(processTable().read(process.pid)?.group);
      run.signal(signal, 'family');
      expect(await firstValueFrom(run.exit$)).toEqual({ signal });
      expect(world.read('web.log')).toBe('');
    });

    it.each([{}, { umask: 0o27 }])('gives the exact environment, with %j', async (options) => {
      const { SIMPLEVISOR_HOST = '' } = process.env;
      process.env = { SIMPLEVISOR_HOST, A: 'ours', B: 'ours', C: 'ours', SHLVL: '7', [world.marker]: 'inherited' };
      writeFileSync(world.file('.env'), 'B=file\nC=file\n');
      const env = { C: `it's "$C"`, 'db.url': 'a=b c', IFS: 'x', LC_ALL: 'xx_XX', EMPTY: '' };
      expect(variables(await world.outputOf(['env'], { env, envFile: world.file('.env'), ...options }))).toEqual({
        ...env,
        SIMPLEVISOR_HOST,
        A: 'ours',
        B: 'file',
        SHLVL: '7',
        PWD: world.file('').replace(/\/$/, ''),
        PATH: expect.stringContaining('/usr/bin'),
        [world.marker]: expect.stringMatching(/^web-/),
      });
    });

    it('sets the umask and limits', async () => {
      const output = await world.outputOf('umask; ulimit -n; ulimit -c', { umask: 0o27, nofile: 77, core: 0 });
      expect(output).toBe('0027\n77\n0\n');
    });

    it('finds a program on its own path, whatever its name and with no #! line', async () => {
      writeFileSync(world.file('a=b'), 'echo "ran $1"', { mode: 0o755 });
      expect(await world.outputOf(['a=b', 'well'], { searchPath: `/nowhere:${world.folder}` })).toBe('ran well\n');
    });

    it('names what is missing', async () => {
      writeFileSync(world.file('plain'), '');
      writeFileSync(world.file('script'), '#!/no/python\n', { mode: 0o755 });
      writeFileSync(world.file('bad.env'), 'A=1\nsecret\n');
      const failures = await Promise.all([
        world.tryLaunch(['/no/app']),
        world.tryLaunch(['no-such-app']),
        world.tryLaunch(['./plain']),
        world.tryLaunch(['./script']),
        world.tryLaunch(['echo', 'a\0b']),
        world.tryLaunch('true', { directory: '/no/folder' }),
        world.tryLaunch('true', { user: 'no-such-user' }),
        world.tryLaunch('true', { envFile: '/no/env' }),
        world.tryLaunch('true', { envFile: world.file('bad.env') }),
      ]);
      expect(failures.flatMap(({ problem }) => problem ?? [])).toEqual([
        'no_program',
        'no_program',
        'not_executable',
        'bad_directory',
      ]);
      expect(failures).toMatchObject(
        [
          'cannot run /no/app: no such file or directory',
          'cannot run no-such-app: no such file in PATH',
          'cannot run ./plain: permission denied',
          `cannot run ${world.file('script')}: no such interpreter: /no/python`,
          'cannot run echo: an argument or a variable holds a NUL character',
          'cannot enter /no/folder: no such file or directory',
          'cannot run as no-such-user: no such user',
          'cannot read /no/env: no such file or directory',
          `${world.file('bad.env')}:2: expected NAME=value or a # comment`,
        ].map((failure) => ({ failure })),
      );
    });

    it('fails when the kernel refuses, and leaves no run to recover', async () => {
      expect(await world.tryLaunch(['true', 'x'.repeat(4e6)])).toEqual({
        failure: 'cannot run true: argument list too long',
      });
      expect(world.succeed().recover('web')).toBeUndefined();
    });

    it('needs no root to run as ourselves', async () => {
      const { username, homedir } = userInfo();
      process.env.HOME = '/elsewhere';
      expect(await world.outputOf('echo $HOME $LOGNAME', { user: username })).toBe(`${homedir} ${username}\n`);
    });

    it('changes user only as root', async () => {
      if (isRoot) expect(await world.outputOf('id -un; echo $USER', { user: 'nobody' })).toBe('nobody\nnobody\n');
      else
        expect(await world.tryLaunch('true', { user: 'root' })).toEqual({
          failure: 'cannot run as root: only root can change user',
        });
    });

    describeIf(isLinux)('on Linux', () => {
      it('leaves no signal ignored or blocked', async () => {
        const status = await world.outputOf(['cat', '/proc/self/status']);
        expect(status).toMatch(/SigBlk:\s+0+\nSigIgn:\s+0+\n/);
      });

      it('refuses a limit that the system would', async () => {
        expect(await world.tryLaunch('true', { nofile: 2 ** 40 })).toEqual({
          failure: `cannot set nofile to ${2 ** 40}: more than the system allows us`,
        });
      });
    });

    it('lets the supervisor exit while the command runs on', async () => {
      const supervisor = world.supervisor('leave', { argument: outlived ? 'outlived' : '' });
      const process = await supervisor.next();
      expect(await supervisor.ended).toBe(0);
      expect(isAlive(process)).toBe(true);
      expect(world.host.recover('web')?.process).toEqual(process);
    });
  });

  describe('launches', () => {
    it('go in order, and one that is withdrawn starts nothing', async () => {
      const order: string[] = [];
      const subscribe = (path: string) =>
        world.host.launch(launchOf(world.folder, 'true', { path })).subscribe(() => order.push(path));
      ['a', 'b', 'c'].map(subscribe)[1].unsubscribe();
      await until(() => order.length === 2);
      expect(order).toEqual(['a', 'c']);
      expect(existsSync(world.file('b.log'))).toBe(false);
    });

    it('leave the event loop its turns', async () => {
      let launched = 0;
      const all = Array.from({ length: 150 }, (_, index) =>
        world.launch(['true'], { path: `s${index}` }).then(() => launched++),
      );
      await all[0];
      await new Promise(setImmediate);
      expect(launched).toBeLessThan(150);
      await Promise.all(all);
    });

    it('write a pid file, and remove it only while it is theirs', async () => {
      mkdirSync(world.file('pid'));
      const [first, second] = await Promise.all(
        ['a', 'b'].map((path) => world.launch('true', { path, pidfile: world.file(`pid/${path}`) })),
      );
      expect(world.read('pid/a')).toBe(`${first.process.pid}\n`);
      writeFileSync(world.file('pid/b'), '1\n');
      [first, second].forEach((run) => run.release());
      expect([existsSync(world.file('pid/a')), world.read('pid/b')]).toEqual([false, '1\n']);
      expect(world.capture.retired).toEqual(['a', 'b']);
      expect(statSync(world.file('run')).mode & 0o777).toBe(0o700);
    });

    it('pass on no file that we inherited', async () => {
      const secret = openSync(world.file('secret'), 'w');
      const extra = [...Array(60).fill('ignore'), secret];
      const argument = `'${process.execPath}' -e 'fs.writeSync(63, "leak")' 2>/dev/null`;
      const supervisor = world.supervisor('command', { argument, extra });
      closeSync(secret);
      expect(await supervisor.next()).toEqual({ code: 1 });
      expect(world.read('secret')).toBe('');
    });

    // ps itself needs descriptors.
    describeIf(!processTable().costly)('with /proc', () => {
      it('fail one by one when descriptors run out, while a stop still works', async () => {
        const before = ['/bin/sh', '-c', 'ulimit -n 100; exec "$@"', 'sh'];
        expect(await world.supervisor('exhausted', { before }).next()).toEqual({
          refused: { failure: expect.stringContaining('too many open files') },
          script: { failure: 'cannot run true: too many open files', output: '' },
          members: 2,
          exit: { signal: 'TERM' },
        });
      });
    });
  });
}
