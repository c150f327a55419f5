import fs from 'node:fs';
import { dirname } from 'node:path';
import { concatMap, firstValueFrom, Subscription } from 'rxjs';
import { FileWatcher } from '../../../lib/host/watch/file-watcher';
import { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';

let box: Sandbox;
let warnings: string[];
let listening: Subscription;
const files = new FileWatcher(
  (_level, message) => warnings.push(message),
  () => (file) => file.endsWith('/ours'),
);
const fileset = (keys: object) => ({ dir: box.path('root'), files: ['*.c'], exclude: [], debounce: 0, ...keys });

beforeEach(() => {
  box = new Sandbox();
  warnings = [];
  listening = new Subscription();
});
afterEach(() => {
  listening.unsubscribe();
  jest.restoreAllMocks();
});

/** Lists the files at each watch event only, and returns a function that waits for a given listing. */
function follow(keys: object = {}) {
  let seen: string | undefined;
  const listings$ = files.watch(fileset(keys)).pipe(concatMap(() => files.list(fileset(keys))));
  const sizes = (stamps) => [...stamps].map(([name, stamp]) => `${name}:${parseInt(stamp)}`);
  listening.add(listings$.subscribe((listing) => (seen = sizes(listing!.stamps).sort().join(' '))));
  return (wanted: string) => until(() => seen === wanted, `the files to be "${wanted}"`);
}

it.each([
  [['*.c'], [], '.d.c a.c src/a.c src/deep/b.c'],
  [['/*.c'], [], '.d.c a.c'],
  [['./a.c', 'src/*.h'], [], 'a.c src/a.h'],
  [['src/'], ['deep'], 'src/a.c src/a.h'],
  [['**/*.{c,h}'], ['/a.*', '.*', 'src/deep/**'], 'src/a.c src/a.h'],
  [['node_modules/x/*.c'], [], 'node_modules/x/a.c'],
  [['a.c', 'src/node_modules'], [], 'a.c src/a.c src/node_modules/a.c'],
])('lists %j without %j', async (globs, exclude, expected) => {
  const all = 'a.c .d.c src/a.c src/a.h src/deep/b.c .git/a.c node_modules/x/a.c src/node_modules/a.c ours/a.c';
  for (const name of all.split(' ')) box.write(`root/${name}`, '');
  fs.symlinkSync('.', box.path('root/loop'));
  const listing = await firstValueFrom(files.list(fileset({ files: globs, exclude })));
  expect([...listing!.stamps.keys()].sort().join(' ')).toBe(expected);
});

it.each([
  ['[!a].c', 'b.c', 'a.c'],
  ['app/(shop)/*.c', 'app/(shop)/a.c', 'app/shop/a.c'],
  ['a (1).c', 'a (1).c', 'a 1.c'],
  ['@(a).(c|h)', 'a.h', 'b.h'],
  ['/!a/*.c', '!a/a.c', 'b/a.c'],
  ['/!(a).c', 'b.c', 'a.c'],
  ['src/.//a.c', 'src/a.c', 'b/src/a.c'],
  ['*.c', 'two\nlines/a.c', 'a.h'],
])('takes %j to match %j, and not %j', async (glob, matched, other) => {
  for (const name of [matched, other]) box.write(`root/${name}`, '');
  const listing = await firstValueFrom(files.list(fileset({ files: [glob] })));
  expect([...listing!.stamps.keys()]).toEqual([matched]);
});

it.each([{}, { poll: 20 }])('notices renames, new and replaced folders, and deletions with %j', async (keys) => {
  const become = follow(keys);
  box.write('root/a.c', '1');
  await become('a.c:1');
  for (const text of ['22', '333']) {
    fs.renameSync(box.write('root/draft', text), box.path('root/a.c'));
    await become(`a.c:${text.length}`);
  }
  box.write('root/new/deep/b.c', '1');
  await become('a.c:3 new/deep/b.c:1');
  fs.rmSync(box.path('root/a.c'));
  await become('new/deep/b.c:1');
  for (const folder of ['root/new', 'root']) {
    fs.rmSync(box.path(folder), { recursive: true });
    box.write('root/new/deep/b.c', '22');
    await become('new/deep/b.c:2');
    box.write('root/new/deep/b.c', '333');
    await become('new/deep/b.c:3');
  }
  expect(warnings).toEqual([]);
});

it('never enters an excluded folder, or one that no glob reaches', async () => {
  for (const folder of ['src', 'src/out', 'src/node_modules', 'src/.git', 'other']) box.write(`root/${folder}/a.c`, '');
  const spies = [jest.spyOn(fs, 'watch'), jest.spyOn(fs.promises, 'readdir')];
  await follow({ files: ['src/**/*.c'], exclude: ['out'] })('src/a.c:0');
  for (const { mock } of spies) {
    const folders = mock.calls
      .map(([path]) => String(path))
      .map((path) => (path.endsWith('.c') ? dirname(path) : path));
    expect(new Set(folders)).toEqual(new Set([box.path('root'), box.path('root/src')]));
  }
});

it('notices a write to a file that has no watch of its own', async () => {
  const names = Array.from({ length: 300 }, (_, index) => `${100 + index}.c`);
  for (const name of names) box.write(`root/${name}`, '');
  const watch = jest.spyOn(fs, 'watch');
  const become = follow();
  const sized = (grown?: string) => names.map((name) => `${name}:${Number(name === grown)}`).join(' ');
  await become(sized());
  const unwatched = names.find((name) => !watch.mock.calls.some(([path]) => String(path).endsWith(name))) ?? names[0];
  box.write(`root/${unwatched}`, '1');
  await become(sized(unwatched));
});

it('says so, and polls, when the system is out of watches', async () => {
  box.write('root/a.c', '1');
  jest.spyOn(fs, 'watch').mockImplementation(() => {
    throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
  });
  const become = follow();
  await become('a.c:1');
  box.write('root/a.c', '22');
  await become('a.c:2');
  expect(warnings).toEqual([expect.stringMatching(/is polled every 1s, because the system has run out of watches/)]);
});

it.each([
  ['CHOKIDAR_USEPOLLING is set', 'root', { CHOKIDAR_USEPOLLING: 'true' }],
  ['its path has a backslash', 'a\\b', {}],
])('says so, and polls, when %s', async (reason, folder, env) => {
  jest.replaceProperty(process, 'env', { ...process.env, ...env });
  box.write(`${folder}/a.c`, '1');
  const become = follow({ dir: box.path(folder) });
  await become('a.c:1');
  box.write(`${folder}/a.c`, '22');
  await become('a.c:2');
  expect(warnings).toEqual([expect.stringContaining(`is polled every 1s, because ${reason}`)]);
});

it('watches nothing once it has let go, though news of deleted files comes after that', async () => {
  const names = ['a.c', 'b.c', 'c.c'];
  for (const name of names) box.write(`root/${name}`, '');
  await follow()('a.c:0 b.c:0 c.c:0');
  const held: (() => void)[] = [];
  const { stat } = fs.promises;
  jest.spyOn(fs.promises, 'stat').mockImplementation((path) =>
    // Chokidar asks after each file that has gone, which a listing does not.
    fs.existsSync(path) ? stat(path) : new Promise((_, reject) => held.push(() => reject(new Error('gone')))),
  );
  for (const name of names) fs.rmSync(box.path(`root/${name}`));
  await until(() => held.length >= names.length);
  listening.unsubscribe();
  const watch = jest.spyOn(fs, 'watch');
  for (const answer of held) answer();

  // To begin on another folder takes longer than to begin again on this one.
  listening = new Subscription();
  box.write('other/deep/a.c', '');
  await follow({ dir: box.path('other') })('deep/a.c:0');
  expect(watch.mock.calls.map(([path]) => path)).not.toContain(box.path('root'));
});
