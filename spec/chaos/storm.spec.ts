import { spawn } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Arena, linesIn } from './arena';
import { Storm } from './storm';
import { tally } from './tally';
import { SERVICE, treeOf } from './tree';
import { describeIf } from '../support/describe-if';

const NO_FAULT = {
  twins: 0,
  orphans: 0,
  'lost lines': 0,
  'doubled lines': 0,
  'wrongly stamped lines': 0,
  'needless restarts': 0,
};

let arena: Arena | undefined;
afterEach(async () => {
  await arena?.remove();
  arena = undefined;
});

async function storm(host?: string) {
  arena = new Arena(20, host);
  await new Storm(arena, 1).rage(8);
  const { faults, work } = tally(arena);
  expect(work['lines written']).toBeGreaterThan(0);
  expect(work['service starts']).toBeGreaterThan(20);
  return faults;
}

/** Starts a service with no supervisor, and waits until it has written. */
async function byHand(arena: Arena, name: string, helper = '') {
  const log = `logs/${name}.log`;
  const before = linesIn(arena.path(log)).length;
  spawn('sh', ['-c', `exec sh "$0" ${name} ${helper} >>${log}`, SERVICE], { cwd: arena.folder, stdio: 'ignore' });
  arena.beat(1);
  await arena.until('a burst', () => linesIn(arena.path(log)).length === before + 20);
}

test('the full tree has 100 services under every strategy', () => {
  const groups = treeOf(100).children;
  expect(groups.flatMap(({ children }) => children)).toHaveLength(100);
  expect(new Set(groups.map(({ strategy }) => strategy)).size).toBe(3);
});

// The books are kept through /proc.
describeIf(process.platform === 'linux')('on Linux', () => {
  test('a short storm finds no fault', async () => {
    expect(await storm()).toEqual(NO_FAULT);
  }, 180_000);

  test('on the portable host it may lose lines, and nothing else', async () => {
    expect(await storm('portable')).toEqual({ ...NO_FAULT, 'lost lines': expect.any(Number) });
  }, 180_000);

  test('a twin and an orphan are counted though they are gone by the end', async () => {
    const at = (arena = new Arena(10));
    await byHand(at, 's0', 'plain');
    await at.until('the helper', () => at.lives('s0', 'helper').length);
    await byHand(at, 's0');
    await at.until('the second life', () => at.births() === 2);
    await at.killEverything();
    expect(tally(at).faults).toEqual({ ...NO_FAULT, twins: 1, orphans: 1, 'needless restarts': 1 });
  });

  test('so are a survivor, and lines that are missing, torn, out of order or doubled', async () => {
    const at = (arena = new Arena(10));
    await byHand(at, 's5');
    const [book] = readdirSync(at.path('written'));
    await at.until('the books', () => linesIn(at.path(`written/${book}`)).length === 20);
    expect(tally(at).faults).toEqual({ ...NO_FAULT, orphans: 1 });
    await at.killEverything();

    const [first, second, third, ...rest] = linesIn(at.path('logs/s5.log'));
    writeFileSync(at.path('logs/s5.log.1.gz'), gzipSync(`${first.slice(0, -1)}\n${third}\n${second}\n`));
    writeFileSync(at.path('logs/s5.log'), `${[third, ...rest.slice(0, -1)].join('\n')}\n`);
    expect(tally(at).faults).toEqual({ ...NO_FAULT, 'lost lines': 3, 'doubled lines': 1 });
  });

  test('so are lines with no stamp, two stamps or one in the middle, and lines that a combined log lacks', () => {
    const at = (arena = new Arena(10));
    const time = new Date().toISOString();
    const lines = [`${time} s1@1-1 1.`, 's1@1-1 2.', `${time} ${time} s1@1-1 3.`, `${time} s1@1-1 ${time} 4.`];
    writeFileSync(at.path('logs/s1.log'), `${lines.join('\n')}\n`);
    const record = { time, path: 'storm/g0/s3', stream: 'stdout', message: 's3@1-1 1.' };
    writeFileSync(at.path('logs/s3.log'), `${JSON.stringify(record)}\n`);
    writeFileSync(at.path('written/s3@1-1'), '1\n');
    expect(tally(at).faults).toEqual({ ...NO_FAULT, 'wrongly stamped lines': 3, 'lost lines': 1 });
  });
});
