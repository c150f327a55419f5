import { spawn } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { processTable } from '../../../lib/host/processes/table';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { isRunning, type Sandbox } from '../support/sandbox';
import { isLinux, isRoot, treeOn } from './support';

const CONNECT = String.raw`
  use Socket; socket(S, AF_UNIX, SOCK_DGRAM, 0);
  connect(S, pack('S', AF_UNIX) . ($ENV{NOTIFY_SOCKET} =~ s/^@/\0/r)) or die "connect: $!";
`;

/** It connects only once, dies of any error, and sends what is in the file `say` again and again. */
const TALKER = String.raw`${CONNECT}
  $| = 1; print "$ENV{NOTIFY_SOCKET} $ENV{WATCHDOG_USEC}\n";
  while (-e 'simplevisor.json') {
    my $text = open(F, 'say') ? join('', <F>) : '';
    send(S, $text, 0) && print "sent $text\n" or die "send: $!" if $text;
    select(undef, undef, undef, 0.03);
  }
`;

function talking(keys: object) {
  const user = isRoot ? 'nobody' : undefined;
  return treeOn('linux', [{ name: 'a', command: ['perl', '-e', TALKER], stdout: 'a.log', user, ...keys }]);
}

async function say(box: Sandbox, text: string) {
  box.replace('say', text);
  await until(() => box.read('a.log').includes(`sent ${text}`));
}

const shows = (box: Sandbox, text: string) => until(async () => (await box.node('a')).status_text === text);

describeIf(isLinux)('NOTIFY_SOCKET', () => {
  it('listens to the run alone, and loses nothing that is sent while we are dead', async () => {
    const box = talking({ ready: { notify: true } });
    const daemon = box.begin(['start']);
    await say(box, 'STATUS=loading');
    await shows(box, 'loading');
    const { pid } = await box.node('a');

    const env = { NOTIFY_SOCKET: box.read('a.log').split(' ')[0] };
    box.track(spawn('perl', ['-e', `${CONNECT} send(S, 'READY=1', 0); sleep 300`], { env, stdio: 'ignore' }).pid!);
    await until(() => (daemon.stdout + daemon.stderr).includes('not one of its own'));
    expect(await box.node('a')).toMatchObject({ state: 'starting' });

    await box.kill(box.daemonPid());
    await say(box, 'READY=1');
    await say(box, 'STATUS=serving');
    await box.startDaemon();
    expect(await box.node('a')).toMatchObject({ state: 'running', pid, restarts: 0 });
    await say(box, 'STATUS=3 clients');
    await shows(box, '3 clients');
    expect(await box.ok('status')).toContain('"3 clients"');

    await box.ok('stop');
    expect(readdirSync(`${box.store}.runs/notify`)).toEqual([]);
  });

  it('keeps the watchdog between runs of single', async () => {
    const box = talking({ health: { watchdog: 3600 } });
    await box.ok('single');
    const { pid } = await box.node('a');
    await say(box, 'WATCHDOG=1\nSTATUS=well');
    await shows(box, 'well');
    await box.ok('single');
    expect([(await box.node('a')).pid, box.lines('a.log')[0].split(' ')[1]]).toEqual([pid, '3600000000']);

    await say(box, 'WATCHDOG_USEC=1000');
    await say(box, 'STATUS=stuck');
    await shows(box, 'stuck');
    expect(await box.run('check')).toMatchObject({ code: 1, stdout: expect.stringContaining('sent no WATCHDOG=1') });
    await box.ok('single');
    expect(isRunning(pid)).toBe(false);
    expect(await box.ok('why', 'a')).toContain('root/a sent no WATCHDOG=1 for 1ms, and its last status was "stuck"');
  });

  it('listens again when the keeper has been killed too', async () => {
    const script = `while [ -e simplevisor.json ]; do perl -e "$0" 2>/dev/null; sleep 0.05; done`;
    const command = ['sh', '-c', script, `${CONNECT} open(F, 'say') and send(S, <F>, 0)`];
    const box = treeOn('linux', [{ name: 'a', command, health: { watchdog: 3600 } }]);
    await box.ok('single');
    const { pid } = await box.node('a');
    const isKeeper = (info) => info.variable('KEEPER_SETTINGS')?.includes(`${box.store}.runs/notify`);
    await box.kill((await until(() => processTable().list().find(isKeeper))).pid);
    await box.ok('single');
    box.replace('say', 'STATUS=heard');
    await shows(box, 'heard');
    expect((await box.node('a')).pid).toBe(pid);
  });

  it('takes the sockets back from the keeper after their folder was deleted', async () => {
    const box = talking({ health: { watchdog: 3600 } });
    await box.ok('single');
    await say(box, 'STATUS=before');
    await shows(box, 'before');
    rmSync(`${box.store}.runs/notify`, { recursive: true });
    await say(box, 'STATUS=after');
    await shows(box, 'after');
    expect(await box.run('single')).toMatchObject({ code: 0, stdout: '', stderr: '' });
  });

  it('hears a helper that exits as soon as it has sent', async () => {
    const command = ['sh', '-c', 'perl -e "$0"; exec sleep 300', `${CONNECT} send(S, 'READY=1', 0); kill 9, $$`];
    const box = treeOn('linux', [{ name: 'a', command, instances: 3, ready: { notify: true }, start_retries: 0 }]);
    expect(await box.run('single')).toMatchObject({ code: 0 });
  });
});

it('the portable host says that it has no NOTIFY_SOCKET', async () => {
  const box = treeOn('portable', [{ name: 'a', command: 'sleep 300', ready: { notify: true } }]);
  const { code, stdout, stderr } = await box.run('single');
  expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('the portable host has no NOTIFY_SOCKET')]);
});
