import { readdirSync, utimesSync } from 'node:fs';
import { until } from '../../support/until';
import { isRunning } from '../support/sandbox';
import { pidOf } from '../support/services';
import { after, HOSTS, shell, treeOn } from './support';

const FACT = 'exited with code 0 after going into the background';
const CURE = 'make it stay in the foreground';

/** The first run leaves a worker and exits when told to. Later runs stay. */
const leaving = (name: string, code: number, keys = {}) =>
  shell(name, `[ -e go ] && exec sleep 300; sleep 300 & echo $! >${name}-left.pid; ${after('go')}; exit ${code}`, keys);

const SERVICES = [
  leaving('forks', 0),
  leaving('crashes', 1),
  leaving('kept', 0, { leftovers: 'keep' }),
  shell('alone', `[ -e go ] && exec sleep 300; ${after('go')}`),
];
const accused = (text: string) => [...new Set(text.match(new RegExp(`\\w+(?= ${FACT})`, 'g')))];

test('a daemon says which program went into the background, with the cure', async () => {
  const unready = leaving('unready', 0, { ready: { log: 'never' }, start_retries: 0 });
  const box = treeOn(HOSTS[0], [...SERVICES, unready], { adjustments: 'unlimited' });
  const daemon = box.begin(['start']);
  const pids = await Promise.all([...SERVICES, unready].map(({ name }) => pidOf(box, name)));
  const left = await Promise.all(['forks', 'crashes', 'kept', 'unready'].map((name) => pidOf(box, `${name}-left`)));
  box.write('go', '');
  for (const [index, { name }] of SERVICES.entries()) await pidOf(box, name, pids[index]);
  await until(() => !isRunning(left[0]) && !isRunning(left[3]));

  const log = () => daemon.stdout + daemon.stderr;
  await until(() => log().includes('unready failed to start'));
  expect(log()).toMatch(new RegExp(`warning: root/forks ${FACT}; .*${CURE}`));
  expect(log()).toMatch(new RegExp(`root/unready failed to start \\(it ${FACT} before it was ready\\); .*${CURE}`));
  const why = await box.ok('why');
  expect(accused(log() + why).sort()).toEqual(['forks', 'it']);
  expect(why.match(new RegExp(`\\w+(?= detaches itself.*${CURE})`, 'g'))!.sort()).toEqual(['forks', 'unready']);
});

test('so does the next run of single, unless the program had run for long', async () => {
  const services = [...SERVICES, leaving('old', 0)];
  const box = treeOn('portable', services);
  await box.ok('single');
  const pids = await Promise.all(services.map(({ name }) => pidOf(box, name)));
  const [left] = await Promise.all(['forks', 'crashes', 'kept', 'old'].map((name) => pidOf(box, `${name}-left`)));
  box.write('go', '');
  const files = readdirSync(box.folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.report'),
  );
  await until(() => !pids.some(isRunning) && files.every((name) => box.read(name).includes('status')));
  // The time of the wrapper's last line is when the run ended.
  const inAnHour = Date.now() / 1000 + 3600;
  utimesSync(box.path(files.find((name) => name.includes('/old-'))!), inAnHour, inAnHour);

  const { stdout, stderr } = await box.run('single');
  expect([accused(stdout + stderr), isRunning(left)]).toEqual([['forks'], false]);
  expect(stdout + stderr).toContain(CURE);
  expect(await box.ok('why', 'forks')).toMatch(new RegExp(`${FACT}.*${CURE}`, 's'));
});
