import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { lockHolder } from '../../lib/host/lock';
import { ApiClient } from '../api/v1/support';
import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

/** A service that prints whatever is written to the FIFO of its name. */
const echo = (name: string, keys = {}) => ({
  name,
  command: ['sh', '-c', `exec cat 0<>${name}.in`],
  stdout: `${name}.log`,
  ...keys,
});

function shop(settings = {}) {
  const children = [
    echo('web', { logs: { max_size: 10, compress: true } }),
    echo('db', { logs: { timestamps: true } }),
  ];
  const box = new Sandbox({ name: 'shop', children }, settings);
  execFileSync('mkfifo', [box.path('web.in'), box.path('db.in')]);
  /** Returns the times between which the line reached its log. Lines that are closer than 10 ms may share a time. */
  const say = async (name: string, line: string) => {
    const from = Date.now();
    writeFileSync(box.path(`${name}.in`), `${line}\n`);
    await until(() => box.read(`${name}.log`).includes(line));
    const to = Date.now();
    await until(() => Date.now() > to + 10);
    return { from, to };
  };
  const json = async (...args: string[]) =>
    (await box.ok('logs', '--json', ...args)).split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
  return { box, say, json };
}

test('logs places lines in time, whether the daemon or the keeper wrote them', async () => {
  const { box, say, json } = shop();
  await box.startDaemon();
  const said = [await say('web', 'ERROR one'), await say('db', 'two')];
  await box.kill(box.daemonPid());
  await until(() => lockHolder(`${box.store}.pipes/lock`)?.role === 'keeper');
  said.push(await say('web', 'three'), await say('db', 'error four'), await say('web', 'ERROR five'));

  const lines = await json();
  expect(lines.map(({ path, line }) => `${path} ${line}`)).toEqual([
    'shop/web ERROR one',
    'shop/db two',
    'shop/web three',
    'shop/db error four',
    'shop/web ERROR five',
  ]);
  for (const [index, { from, to }] of said.entries()) {
    expect(Date.parse(lines[index].time)).toBeGreaterThanOrEqual(from);
    expect(Date.parse(lines[index].time)).toBeLessThanOrEqual(to);
  }
  const shown = await box.ok('logs', '-t', '--since', lines[1].time, '--grep', '(?i)^error', 'shop');
  expect(shown).toMatch(/^\d{4}\S+ db \| error four\n\d{4}\S+ web \| ERROR five\n$/);
  expect(Date.parse(shown.split(' ')[0])).toBe(Date.parse(lines[3].time));
  expect(await box.ok('logs', '--until', lines[2].time, '-n', '1', 'web')).toBe('three\n');
});

test("a run's output has its own time, though the run before it ended in the middle of a line", async () => {
  const box = new Sandbox({ name: 'job', command: ['printf', 'ok'], stdout: 'job.log', restart_policy: 'temporary' });
  await box.startDaemon();
  await until(() => box.nodes().then(([job]) => job.state === 'exited'));
  const since = new Date().toISOString();
  await box.ok('start', 'job', '--wait');
  expect(box.read('job.log')).toBe('okok');
  expect(await box.ok('logs', '--since', since)).toBe('ok\n');
});

test('a search says which files of stderr it has left out', async () => {
  const children = ['web', 'db', 'quiet'].map((name) => echo(name, name === 'db' ? {} : { stderr: `${name}.err` }));
  const box = new Sandbox({ name: 'shop', children });
  for (const name of ['web.log', 'db.log', 'quiet.err']) writeFileSync(box.path(name), '');
  writeFileSync(box.path('web.err'), 'ERROR\n');
  expect(await box.run('logs', '--grep', 'ERROR')).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringMatching(/stderr of shop\/web has .* add --stderr/),
  });
  expect(await box.run('logs', '--grep', 'ERROR', '--stderr')).toMatchObject({ stdout: 'web | ERROR\n', stderr: '' });
  expect(await box.run('logs')).toMatchObject({ stderr: '' });
});

test('logs refuses a bad time or pattern', async () => {
  const { box } = shop();
  expect(await box.run('logs', '--since', 'noon')).toMatchObject({ code: 2, stderr: expect.stringContaining('10m') });
  expect(await box.run('logs', '--grep', 'a(')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not a regular expression'),
  });
});

test('the API searches by time and by plain text, and finds no secret', async () => {
  const { box, say } = shop({ http: { listen: 'unix://http.sock', username: 'ops', password: 'hunter2222' } });
  const api = await ApiClient.of(box);
  const search = async (query: string) => {
    const { response, data } = await api.follow(`logs?follow=false&${query}`);
    await until(() => response.readableEnded);
    return data.map(({ line }) => line);
  };
  const first = new Date((await say('web', 'a.c')).to).toISOString();
  await say('db', 'abc hunter2222');
  expect(await search(`until=${first}`)).toEqual(['a.c']);
  expect(await search('since=1h&contains=a.c')).toEqual(['a.c']);
  expect(await search('contains=abc')).toEqual([expect.not.stringContaining('hunter')]);
  expect(await search('contains=hunter')).toEqual([]);
  expect(await api.ask('GET', 'logs?since=noon')).toMatchObject({ status: 400 });
});
