import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, Sandbox } from '../e2e/support/sandbox';

const TAG = spawnSync(process.execPath, ['-p', 'v8.cachedDataVersionTag()'], {
  encoding: 'utf8',
  env: {},
}).stdout.trim();

function install(bundle = 'console.log("one")') {
  const sandbox = new Sandbox();
  const file = sandbox.write('main.js', bundle);
  const cache = `${file}.${TAG}.cache`;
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

function expectReplaced(spoil: (cache: string) => void) {
  const { cache, run, takesCache } = install();
  run();
  spoil(cache);
  expect(takesCache()).toBe(false);
  expect(takesCache()).toBe(true);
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
])('a cache that %s is not taken', (_, spoil) => expectReplaced(spoil));

(process.geteuid?.() === 0 ? test : test.skip)("a cache that is another user's is not taken", () =>
  expectReplaced((cache) => chownSync(cache, 12345, 12345)),
);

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

test("a run that changes V8's flags writes no cache, which other runs would have to reject", () => {
  const { sandbox, run } = install('require("node:v8").setFlagsFromString("--no-opt"); console.log("one")');
  expect(run().stdout).toBe('one\n');
  expect(readdirSync(sandbox.folder)).toEqual(['main.js']);
});
