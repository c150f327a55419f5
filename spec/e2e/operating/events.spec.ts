import { appendFileSync, statSync } from 'node:fs';
import { until } from '../../support/until';
import { Sandbox } from '../support/sandbox';
import { worker } from '../support/services';
import { event, journalFile, killRun, steady } from './support';

const tree = { name: 'root', children: [worker('a'), worker('b')] };
const parse = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

test('events prints the journal, as text or JSON, for a node, or only its end', async () => {
  const box = new Sandbox(tree);
  expect(await box.ok('events')).toBe('');
  await box.startDaemon();
  await killRun(box, 'a');
  await event(box, 'started', 'a', 2);

  const all = parse(await box.ok('events', '--json'));
  expect(all.filter(({ cause, time, message }) => !cause.kind || !Date.parse(time) || !message)).toEqual([]);
  expect(all.find(({ type }) => type === 'died')).toMatchObject({
    path: 'root/a',
    cause: { kind: 'exit', signal: 'KILL' },
    output: ['up'],
  });
  expect(parse(await box.ok('events', '--json', '-n', '3'))).toEqual(all.slice(-3));
  expect(steady(await box.ok('events', 'b'))).toEqual(['TIME root/b is starting', 'TIME root/b is running (pid N)']);
});

test('-f follows from before the first start, across a rotation and past damage, and loses nothing', async () => {
  const box = new Sandbox(tree);
  const follower = box.begin(['events', '-f', '--json']);
  await box.startDaemon();
  await box.stopSupervisor();
  const absurd = JSON.stringify({ version: 1, type: 'started', path: 'root', time: 1e99, cause: { kind: 'startup' } });
  appendFileSync(journalFile(box), `${absurd}\n${'\0'.repeat(2 * 1024 * 1024)}\n{"version":1,"type":"sta`);
  await box.ok('restart', 'b');
  expect(statSync(journalFile(box)).size).toBeLessThan(10_000);

  const all = await box.ok('events', '--json');
  expect(
    parse(all)
      .map(({ type, path }) => `${type} ${path}`)
      .slice(5),
  ).toEqual(['started root', ...['stopping', 'stopped', 'starting', 'started'].map((type) => `${type} root/b`)]);
  await until(() => follower.stdout.length >= all.length);
  expect(follower.stdout).toBe(all);
});
