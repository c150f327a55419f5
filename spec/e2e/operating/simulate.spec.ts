import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { until } from '../../support/until';
import { Sandbox } from '../support/sandbox';
import { scripted, setStatus, takeCalls, worker } from '../support/services';
import { event, example, journalOf, killRun } from './support';

test('examples/outage is simulated with nothing started or written', async () => {
  const box = example('outage');
  const files = readdirSync(box.folder);
  expect((await box.ok('simulate', '--kill', 'db')).split('\n')).toEqual([
    '    +0ms  root/db was killed by SIGKILL',
    '    +0ms  root steps in (rest_for_one), and has used 1 of its 3 adjustments',
    '    +0ms    stop  root/web',
    '    +0ms    start root/db',
    '    +0ms    start root/web',
    '',
    'restarted: root/db, root/web',
    'gave up: nothing',
    '',
  ]);
  expect((await box.ok('simulate', '--kill', 'db', '--times', '9')).split('\n').slice(-4, -1)).toEqual([
    'restarted: root/db (3 times), root/web (3 times)',
    'gave up: root',
    'the daemon would exit with code 1, after 4 of the 9 kills',
  ]);
  expect(readdirSync(box.folder)).toEqual(files);
});

test('beside a running tree it touches nothing, and says what that has spent already', async () => {
  const box = new Sandbox();
  box.configure({ name: 'root', children: [worker('a'), scripted(box, 'b')] });
  await box.startDaemon();
  await killRun(box, 'a');
  await event(box, 'started', 'a', 2);
  await box.wakeUp();
  takeCalls(box);
  expect(await box.ok('simulate', '--kill', 'b')).toContain('but the real root has used 1 adjustment already');
  expect(takeCalls(box)).toEqual([]);
});

test.each([[[]], [['--kill', 'nobody']], [['--kill', 'manual/a']], [['--kill', 'a', '--times', '0']]])(
  'simulate %j is a usage error',
  async (args) => {
    const manual = { name: 'manual', children: [worker('a', { disabled: true })] };
    const box = new Sandbox({ name: 'root', children: [manual] });
    expect(await box.run('simulate', ...args)).toMatchObject({ code: 2, stdout: '' });
  },
);

const leaf = fc.constantFrom('permanent', 'permanent', 'transient', 'temporary', 'script', 'script');
const shape = fc.letrec((tie) => ({
  node: fc.oneof({ maxDepth: 2 }, leaf, tie('group')),
  group: fc.record({
    strategy: fc.constantFrom('one_for_one', 'one_for_all', 'rest_for_one'),
    window: fc.constantFrom(2, 12, '1000h'),
    adjustments: fc.constantFrom(0, 1, 1, 2, 'unlimited'),
    children: fc.array(tie('node'), { minLength: 2, maxLength: 3 }),
  }),
})).group;

function plant(box: Sandbox, root) {
  const services: { name: string; control?: string }[] = [];
  let count = 0;
  const build = (node) => {
    const name = `n${count++}`;
    if (node.children) return { ...node, name, children: node.children.map(build) };
    const keys = { restart_policy: node, backoff: { max: '1ms' } };
    services.push(node === 'script' ? scripted(box, name) : worker(name, keys));
    return services.at(-1);
  };
  box.configure(build(root));
  return services;
}

const HOUR = 3600;
const nameOf = (path: string) => path.split('/').at(-1);
const cases = fc.sample(fc.tuple(shape, fc.nat(50), fc.integer({ min: 2, max: 4 })), { seed: 4, numRuns: 7 });

test.each(cases)('on random tree %#, real processes do what was simulated', async (root, pick, times) => {
  const box = new Sandbox();
  const services = plant(box, root);
  const victim = services[pick % services.length];
  const foreseen = JSON.parse(await box.ok('simulate', '--kill', victim.name, '--times', String(times), '--json'));
  const daemon = box.begin(['start']);
  await event(box, 'started', 'n0');
  takeCalls(box);
  const startUp = journalOf(box).length;
  // A simulated run lives a whole interval, and so never meets a backoff.
  const seen = () =>
    journalOf(box)
      .slice(startUp)
      .filter(({ type }) => type !== 'backoff');

  for (let kill = 1; kill <= foreseen.kills; kill++) {
    if (victim.control) setStatus(box, victim.name, 3);
    await box.wakeUp();
    if (!victim.control) await box.kill(Number(box.read(`${victim.name}.pid`)));
    const due = foreseen.events.filter(({ time }) => time < kill * HOUR).length;
    await until(() => seen().length >= due, `the ${due} events up to kill ${kill}`);
  }
  if (foreseen.exit_code === null) await box.wakeUp();
  else expect((await daemon.done).code).toBe(foreseen.exit_code);

  const paths = (events, wanted: string) => events.filter(({ type }) => type === wanted).map(({ path }) => path);
  const isService = (path: string) => services.some(({ name }) => name === nameOf(path));
  expect(paths(seen(), 'starting').filter(isService)).toEqual(foreseen.restarted);
  expect(paths(seen(), 'gave_up')).toEqual(foreseen.gave_up);
  // Children of one_for_one stop together, in no set order.
  expect(paths(seen(), 'stopping').sort()).toEqual(paths(foreseen.events, 'stopping').sort());
  expect(
    box
      .lines('calls')
      .filter((call) => call.startsWith('start'))
      .sort(),
  ).toEqual(foreseen.restarted.map((path) => `start ${nameOf(path)}`).sort());
});

test('a placed entry that gives up is said to move, and the daemon stays', async () => {
  const box = new Sandbox();
  const cluster = { etcd: 'http://127.0.0.1:1', name: 'spec' };
  box.configure({ name: 'root', children: [{ ...worker('a'), placement: 'one' }] }, { cluster });
  const said = await box.ok('simulate', '--kill', 'a', '--times', '9');
  expect(said).toContain('this is on the machine that has root/a, which would then let go of it for another to try');
  expect(said).not.toContain('would exit');
});
