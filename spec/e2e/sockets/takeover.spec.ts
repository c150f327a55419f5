import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { daemonOf, HOSTS, isRoot } from '../processes/support';
import type { Sandbox } from '../support/sandbox';
import { during, eachAnswers, poolOn, WORKER, workersOf } from './support';

const YAMA = '/proc/sys/kernel/yama/ptrace_scope';
/** Root's right to trace anyone is a capability, which a container may lack. */
const hasPtrace = () =>
  isRoot && (BigInt(`0x${/CapEff:\s*(\w+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]}`) >> 19n) & 1n;
const mayTrace = () => !existsSync(YAMA) || Number(readFileSync(YAMA, 'utf8')) <= (hasPtrace() ? 2 : 0);

/** With no budget, a single adjustment would end the tree. */
const STRICT = { instances: 2, adjustments: 0 };
const NOT_RECOVERED = 'was on a socket that could not be recovered';

describe.each(HOSTS)('a successor on the %s host', (host) => {
  const recovers = host === 'linux' && mayTrace();

  it.each([
    ['tcp', (box: Sandbox) => box.kill(daemonOf(box))],
    ['unix', (box: Sandbox) => box.ok('stop_supervisor')],
  ])(`${recovers ? 'recovers the socket' : 'restarts the pool for free'} (%s)`, async (kind, leave) => {
    const { box, ask, closed } = await poolOn(host, kind, STRICT, { adjustments: 0 });
    await box.startDaemon();
    const before = await workersOf(box);
    await leave(box);
    expect(before).toContain(await ask());

    await box.startDaemon();
    const after = await workersOf(box);
    expect(after.filter((pid) => before.includes(pid))).toEqual(recovers ? before : []);
    expect((await box.ok('why', 'web-1')).includes(NOT_RECOVERED)).toBe(!recovers);

    const answers = await during(ask, () => box.ok('restart', 'web-0'));
    expect(answers.filter((answer) => typeof answer === 'string')).toEqual([]);
    await eachAnswers(await workersOf(box), ask);
    await box.ok('stop');
    expect(await ask()).toBe(closed);
  });

  it.each(['tcp', 'unix'])('under single, leaves the pool alone until one has to be started (%s)', async (kind) => {
    const { box, ask, closed } = await poolOn(host, kind, { instances: 2, adjustments: 1 });
    await box.ok('single');
    const before = await workersOf(box);
    await box.ok('single');
    expect(await workersOf(box)).toEqual(before);

    await box.kill(before[0]);
    await box.ok('single');
    const after = await workersOf(box);
    expect([after.length, after[1] === before[1]]).toEqual([2, recovers]);
    await eachAnswers(after, ask);

    await box.ok('stop', 'web-0', '--store', box.store);
    expect(await ask()).toBe(after[1]);
    rmSync(box.path('simplevisor.json'));
    await box.ok('stop', '--store', box.store);
    expect(await ask()).toBe(closed);
  });

  it("keeps an operator's stop, and finishes a takeover that an order began", async () => {
    const { box, ask } = await poolOn(host, 'unix', { instances: 3 });
    await box.ok('single');
    await box.ok('stop', 'web-2');
    await box.ok('restart', 'web-0');
    const workers = await workersOf(box);
    expect([workers.length, (await box.node('web-2')).state]).toEqual([2, 'stopped']);
    await eachAnswers(workers, ask);
  });

  it('restarts an ordered tree whose note of the socket is lost', async () => {
    const { box, ask, socket, configure } = await poolOn(host, 'tcp', {}, { strategy: 'rest_for_one', adjustments: 0 });
    configure({}, { name: 'second', ...WORKER, socket });
    await box.startDaemon();
    const before = await workersOf(box);
    await box.stopSupervisor();
    const names = readdirSync(box.folder, { recursive: true, encoding: 'utf8' });
    rmSync(box.path(names.find((name) => name.endsWith('sockets.json'))!));
    await box.startDaemon();
    const after = await workersOf(box);
    expect([after.length, after.filter((pid) => before.includes(pid))]).toEqual([2, []]);
    await eachAnswers(after, ask);
  });
});
