import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, Sandbox } from '../e2e/support/sandbox';

function install(bundle = 'console.log("one")') {
  const sandbox = new Sandbox();
  const file = sandbox.write('main.js', bundle);
  const cache = `${file}.other.${process.version}-${process.arch}.cache`;
  const loader = `require(${JSON.stringify(join(PROJECT, 'bin/load.js'))}).load(${JSON.stringify(file)})`;
  const run = () => spawnSync(process.execPath, ['-e', loader], { encoding: 'utf8', env: sandbox.env });
  /** A cache that is not taken is replaced, by a new file. */
  const takesCache = () => {
    const before = statSync(cache).ino;
    expect(run().stdout).toBe('one\n');
    return statSync(cache).ino === before;
  };
  return { sandbox, cache, run, takesCache };
}

test('the second run takes the cache that the first has written', () => {
  const { run, takesCache } = install();
  run();
  expect(takesCache()).toBe(true);
});

test('a bundle that has changed, even to one of the same length, is compiled anew', () => {
  const { sandbox, run } = install();
  run();
  sandbox.write('main.js', 'console.log("two")');
  expect(run().stdout).toBe('two\n');
});

test.each([
  ['is damaged', (cache) => writeFileSync(cache, readFileSync(cache, 'latin1').replace('one', 'bad'), 'latin1')],
  ['is empty', (cache) => writeFileSync(cache, '')],
  ['others may write', (cache) => chmodSync(cache, 0o666)],
  ...(process.geteuid?.() === 0 ? [["is another user's", (cache) => chownSync(cache, 12345, 12345)] as const] : []),
])('a cache that %s is not taken', (_, spoil) => {
  const { cache, run, takesCache } = install();
  run();
  spoil(cache);
  expect(takesCache()).toBe(false);
  expect(takesCache()).toBe(true);
});

test('a cache that cannot be written is no matter, and leaves nothing behind', () => {
  const { sandbox, cache, run } = install();
  mkdirSync(cache);
  expect(run()).toMatchObject({ status: 0, stdout: 'one\n', stderr: '' });
  expect(readdirSync(sandbox.folder)).toHaveLength(2);
});

test('a stack trace names the file, line and function, with a cache or without', () => {
  const { sandbox, run } = install('require("./other.js").fail()');
  const other = sandbox.write('other.js', '\nexports.fail = function fail() {\n  throw new Error("x");\n};');
  for (const { stderr } of [run(), run()]) expect(stderr).toContain(`fail (${other}:3:9)`);
});

test('a seldom used module of Node is loaded at its first use', () => {
  const { run } = install(`
    const isLoaded = () => process.moduleLoadList.includes('NativeModule zlib');
    const zlib = require('node:zlib');
    console.log(isLoaded(), zlib.gunzipSync(zlib.gzipSync('one')).toString(), isLoaded());`);
  expect(run().stdout).toBe('false one true\n');
});
