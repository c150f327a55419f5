import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { BIN, Invocation, isRunning, Sandbox } from './support/sandbox';
import { pidOf, scripted, setStatus, SILENT, takeCalls, token } from './support/services';

/** Apache style, with one service under a root that allows two adjustments. */
function apache(box: Sandbox, service: string) {
  const text = `
    <simplevisor>
      store = ${box.store}
      interval = 3600
    </simplevisor>
    <entry>
      type = supervisor
      name = root
      adjustments = 2
      var_home = ${box.folder}/
      <children>
        <entry>
          type = service
          name = a
          ${service}
        </entry>
      </children>
    </entry>`;
  return box.write('simplevisor.conf', text);
}

function originalStore(box: Sandbox, adjusted: boolean[]) {
  const md5 = (text: string) => createHash('md5').update(text).digest('hex');
  const cycles = adjusted.map((was, index) => [1_700_000_000.25 + 60 * index, was]);
  const root = { name: 'root', cycles, children: { [md5('a|running|start')]: { name: 'a' } } };
  box.write('state/store.json', JSON.stringify({ [md5('root')]: root }));
}

test('an init script that passes --pidfile and --conf and reads exit codes works', async () => {
  const box = new Sandbox();
  const conf = apache(box, `control = ${scripted(box, 'a').control}`);
  const script = box.write(
    'etc/init.d/shop',
    `#!/bin/sh
    pidfile=${box.path('pid')}
    call() { "$NODE" "$SIMPLEVISOR_CMD" --pidfile $pidfile --conf ${conf} "$@"; }
    case $1$2 in
      start) call --daemon start ;;
      status) call status && { [ -n "$(find $pidfile -mmin -10)" ] || exit 4; } ;;
      stop | stop_supervisor) call $1 && rm -f $pidfile ;;
      *) call "$@" ;;
    esac`,
  );
  const env = { PATH: process.env.PATH, NODE: process.execPath, SIMPLEVISOR_CMD: BIN };
  const steps = [
    ['check_configuration', 0, []],
    ['status', 3, []],
    ['start', 0, ['start a']],
    ['status', 0, []],
    ['restart_child root/a', 0, ['stop a', 'start a']],
    ['stop root/a', 0, ['stop a']],
    ['status root/a', 3, []],
    ['check', 1, []],
    ['start root/a', 0, ['start a']],
    ['stop_supervisor', 0, []],
    ['start', 0, []],
    ['stop', 0, ['stop a']],
    ['stop', 0, []],
  ] as const;
  for (const [words, code, calls] of steps) {
    const result = await new Invocation(spawn(script, words.split(' '), { cwd: '/', env })).done;
    expect([words, result.code, takeCalls(box)]).toEqual([words, code, calls]);
  }
});

test("scripts find the sbin folders even under cron's PATH", async () => {
  const box = new Sandbox();
  apache(box, `control = ${box.write('init', '#!/bin/sh\necho "$PATH" >path\n')}`);
  await box.begin(['check'], { env: { PATH: '/usr/bin:/bin' } }).done;
  expect(box.read('path').trim().split(':')).toEqual(expect.arrayContaining(['/usr/sbin', '/sbin']));
});

test("a pattern may count on a command line's final space", async () => {
  const box = new Sandbox();
  const mark = token();
  const app = spawn('sh', ['-c', 'read -r line; :', mark]);
  box.track(app.pid!);
  apache(box, `start = true\npattern = ${mark}\\s`);
  expect((await box.run('check', 'a')).stdout).toBe('a: OK, running, as expected\n');
});

test("the original's store opens, with its windows", async () => {
  const box = new Sandbox();
  apache(box, `control = ${scripted(box, 'a').control}`);
  originalStore(box, [true, false, true, false]);
  setStatus(box, 'a', 0);
  expect((await box.node('root')).budget.used).toBe(2);
  expect(await box.run('single')).toEqual(SILENT);
  setStatus(box, 'a', 3);
  expect(await box.run('single')).toMatchObject({ code: 1, stdout: expect.stringContaining('3 adjustments in 12') });
});

describe("a `daemon` service under the original's simplevisor-loop", () => {
  // The path is spelt as a config with variables often spells it, and the loop has it that way.
  const spelt = '/bin/../a.pid';

  /** A stand-in with the loop's command line, session and pid file. */
  async function leftRunning(box: Sandbox, pidfile: string) {
    const app = box.write('bin/app', `#!/bin/sh\necho start >>calls; echo $$ >app.pid; exec sleep 300\n`);
    const loop = box.write('bin/simplevisor-loop', '#!/bin/sh\necho $$ >a.pid; "$6" & wait\n');
    apache(box, `start = ${app}\ndaemon = \${var_home}${spelt}`);
    const args = ['--pidfile', pidfile, '-c', '1', '--daemon', app];
    spawn(loop, args, { cwd: box.folder, detached: true, stdio: 'ignore' }).unref();
    const pids = [await pidOf(box, 'a'), await pidOf(box, 'app')];
    takeCalls(box);
    return pids;
  }

  test.each([[['single']], [['start', '--daemon']]])('is seen by check, and taken over by %s', async (command) => {
    const box = new Sandbox();
    const pids = await leftRunning(box, `${box.folder}/${spelt}`);
    originalStore(box, [false]);
    await box.ok('check');
    expect(await box.run(...command)).toEqual(SILENT);
    expect(await box.node('a')).toMatchObject({ state: 'running', pid: pids[0] });
    await box.ok('stop');
    expect([takeCalls(box), pids.filter(isRunning)]).toEqual([[], []]);
  });

  test('is taken over even if we ran this tree before the original did', async () => {
    const box = new Sandbox();
    apache(box, `start = sleep 300\ndaemon = ${box.path('a.pid')}`);
    await box.ok('single');
    await box.ok('stop');
    const [loop] = await leftRunning(box, box.path('a.pid'));
    await box.ok('single');
    expect([(await box.node('a')).pid, takeCalls(box)]).toEqual([loop, []]);
  });

  test('is left alone when its pid is that of a loop for another pid file', async () => {
    const box = new Sandbox();
    const pids = await leftRunning(box, box.path('other/a.pid'));
    await box.ok('single');
    await pidOf(box, 'app', pids[1]);
    await box.ok('stop');
    expect(pids.filter(isRunning)).toEqual(pids);
  });
});
