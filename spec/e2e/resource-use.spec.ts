import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { describeIf } from '../support/describe-if';
import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

const shell = (name: string, script: string, keys = {}) => ({ name, command: ['sh', '-c', script], ...keys });

async function metric(sandbox: Sandbox, name: string, path: string) {
  const response = await new Promise((resolve, reject) =>
    get({ socketPath: `${sandbox.store}.sock`, path: '/metrics', agent: false }, resolve).on('error', reject),
  );
  return Number(new RegExp(`^simplevisor_${name}{path="root/${path}".* (.*)`, 'm').exec(await text(response))[1]);
}

describeIf(existsSync('/proc/self/smaps_rollup'))('what a family of processes uses', () => {
  it('counts shared pages once, and keeps the time of an ended orphan, across a crash too', async () => {
    const forks = `held=$(head -c 8000000 /dev/zero | tr '\\0' x); for i in $(seq 12); do (sleep 600; :) & done`;
    const burn = 'i=0; while [ $i -lt 60000 ]; do i=$((i + 1)); done; echo $$ >orphan; echo up; exec sleep 600';
    const ready = { log: 'up' };
    const children = [
      shell('forks', `${forks}; echo up; wait`, { ready, limits: { memory: '64MB' } }),
      shell('burner', `(sh -c '${burn}' &); exec sleep 600`, { ready }),
    ];
    const sandbox = new Sandbox({ name: 'root', children });
    await sandbox.ok('start', '--daemon');
    const pid = await sandbox.runningPid('forks');
    const bytes = await metric(sandbox, 'memory_bytes', 'forks');
    expect([bytes > 8e6, bytes < 64e6]).toEqual([true, true]);

    const cpu = () => metric(sandbox, 'cpu_seconds_total', 'burner');
    const before = await cpu();
    expect(before).toBeGreaterThan(0.02);
    await sandbox.kill(Number(sandbox.read('orphan')));
    expect(await cpu()).toBeGreaterThanOrEqual(before);

    await sandbox.kill((await sandbox.status()).daemon.pid);
    // Adoption checks the memory limit at once.
    await sandbox.ok('start', '--daemon');
    expect(await cpu()).toBeGreaterThanOrEqual(before);
    expect(await sandbox.node('forks')).toMatchObject({ pid, restarts: 0 });
  });
});

it('says of a ready.log wait that no output came, and only when none did', async () => {
  const keys = { ready: { log: 'listening', timeout: 0.2 }, backoff: { initial: 1, max: 1 } };
  const children = [shell('mute', 'exec sleep 600', keys), shell('talker', 'echo hello; exec sleep 600', keys)];
  const sandbox = new Sandbox({ name: 'root', adjustments: 'unlimited', children });
  const { stdout, stderr } = await sandbox.run('start', '--daemon');
  expect(stdout + stderr).toMatch(/mute.*no line matched \/listening\/, and it wrote no output at all.*UNBUFFERED=1/);
  // On a busy machine, the talker may need another try to get its line out in time.
  await until(async () => /no line matched \/listening\/(?!, and)/.test((await sandbox.node('talker')).reason));
});
