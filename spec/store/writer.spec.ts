import { linkSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { StoreWriter } from '../../lib/store/writer';
import { useFolder } from './support';

const at = useFolder();

function open() {
  const state = { boot: 'first', composed: 0, warnings: [] as string[] };
  const compose = () => {
    state.composed += 1;
    return JSON.stringify({ boot: state.boot });
  };
  const writer = new StoreWriter(at('store'), compose, (_, message) => state.warnings.push(message));
  const write = (boot: string) => {
    state.boot = boot;
    writer.touch();
    return writer.flush();
  };
  return { state, writer, write };
}

const bootIn = (name: string) => JSON.parse(readFileSync(at(name), 'utf8')).boot;

test('it replaces the file, and never writes into the old one', async () => {
  const { writer, write } = open();
  await write('first');
  linkSync(at('store'), at('before'));
  await write('second');
  await writer.close();
  expect([bootIn('before'), bootIn('store'), readdirSync(at('.'))]).toEqual(['first', 'second', ['before', 'store']]);
});

test('a later run that would write the same only renews the time of the file', async () => {
  await open().write('first');
  utimesSync(at('store'), 1, 1);
  linkSync(at('store'), at('before'));
  await open().write('first');
  const { nlink, mtimeMs } = statSync(at('store'));
  expect([nlink, mtimeMs > 1000]).toEqual([2, true]);
  await open().write('second');
  expect([bootIn('before'), bootIn('store')]).toEqual(['first', 'second']);
});

test('changes that come together share a write, and no change needs none', async () => {
  const { state, writer, write } = open();
  await Promise.all(['a', 'b', 'c'].map(write));
  await writer.close();
  expect([state.composed, bootIn('store')]).toEqual([1, 'c']);
});

test('those who wait together share a write, even while changes keep coming', async () => {
  let composed = 0;
  const compose = () => {
    if (++composed < 20) writer.touch();
    return '{}';
  };
  const writer = new StoreWriter(at('store'), compose, () => undefined);
  writer.touch();
  const writesWaitedFor = await Promise.all(Array.from({ length: 20 }, () => writer.flush().then(() => composed)));
  await writer.close();
  expect(new Set(writesWaitedFor)).toEqual(new Set([1]));
});

test('a failure is told once, leaves the old store whole, and is made good later', async () => {
  const { state, writer, write } = open();
  await write('first');
  mkdirSync(at('store.new'));
  await write('second');
  await write('third');
  expect(bootIn('store')).toBe('first');

  rmSync(at('store.new'), { recursive: true });
  await writer.close();
  expect(bootIn('store')).toBe('third');
  expect(state.warnings).toEqual([expect.stringMatching(/^cannot write/), expect.stringMatching(/written again$/)]);
});
