import * as fs from 'node:fs';
import { at, type Logs, show, useLogs } from './support';

let logs: Logs;
useLogs((made) => (logs = made));

/** Counts the bytes that are read from any file. */
function countReads() {
  const spy = jest.spyOn(jest.requireActual<typeof fs>('node:fs'), 'readSync');
  return () => spy.mock.results.reduce((sum, { value }) => sum + value, 0);
}

function randomFrom(seed: number) {
  return (below: number) => Math.floor(((seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647) * below);
}

it.each([1, 2, 3, 4, 5, 6])('finds what a plain filter of all the lines finds (seed %i)', async (seed) => {
  const random = randomFrom(seed * 7919);
  const names = ['a.log', 'b.log'];
  const rotation = { maxSize: [300, 150_000, Infinity][seed % 3], backups: 1000 };
  const written: { name: string; line: string; time: number }[] = [];
  for (let second = 1; second <= 40; second++) {
    const name = names[random(2)];
    const lines = Array.from(
      { length: 1 + random(4) },
      () => `${random(10)}${'.'.repeat(random(rotation.maxSize > 300 ? 30_000 : 60))}`,
    );
    logs.write(second, lines.map((line) => `${line}\n`).join(''), name, rotation);
    written.push(...lines.map((line) => ({ name, line, time: at(second) })));
    if (second === 30) await logs.compress();
  }
  const short = (text: string) => text.replace(/\.+/g, (dots) => `(${dots.length})`);
  for (let round = 0; round < 12; round++) {
    const since = random(2) ? at(random(30) + random(2) / 2) : undefined;
    const until = random(2) ? (since ?? at(0)) + 500 * random(60) : undefined;
    const matches = random(2) ? (text: string) => text < '4' : undefined;
    const lines = [Infinity, 0, 1, 7][random(4)];
    const passing = written.filter(
      ({ line, time }) => time >= (since ?? 0) && time <= (until ?? Infinity) && (matches?.(line) ?? true),
    );
    const expected = passing.filter(
      ({ name }, index) => passing.slice(index).filter((other) => other.name === name).length <= lines,
    );
    expect(short(await logs.read({ since, until, matches, lines }, names))).toBe(short(expected.map(show).join(' ')));
  }
});

it('leaves out a line that began before the range', async () => {
  logs.write(1, 'a\nb');
  logs.write(5, 'c\nd\n');
  expect(await logs.read({ since: at(3) })).toBe('d@5');
  expect(await logs.read({ until: at(3), lines: 1, matches: (text) => text === 'bc' })).toBe('bc@1');
});

it('shows a line with no time unless it is known to lie outside the range', async () => {
  const append = (text: string) => (file: string) => fs.appendFileSync(file, text);
  logs.meddle(1, append('older\n'), 'a.log.1');
  logs.meddle(10, append('old\n'));
  expect(await logs.read({ since: at(5) })).toBe('old@?');
  expect(await logs.read({ since: at(15) })).toBe('');
  logs.write(20, 'a\n');
  logs.meddle(30, append('x\n'));
  logs.write(40, 'b\n');
  expect(await logs.read({ since: at(5) })).toBe('old@? a@20 x@? b@40');
  expect(await logs.read({ since: at(15) })).toBe('a@20 x@? b@40');
  expect(await logs.read({ since: at(35) })).toBe('b@40');
  expect(await logs.read({ until: at(15) })).toBe('older@? old@?');
});

it('keeps a line with no time behind the line before it in a merge', async () => {
  logs.write(1, 'a\n');
  logs.write(2, 'b\n', 'b.log');
  logs.meddle(5, (file) => fs.appendFileSync(file, 'x\n'));
  logs.write(6, 'c\n');
  logs.write(6.02, 'd\n', 'b.log');
  logs.write(6.04, 'e\n');
  expect(await logs.read({}, ['b.log', 'a.log'])).toBe('a@1 x@? b@2 c@6 d@6.02 e@6.04');
});

it('merges what comes during a follow, which ends once `until` has passed', async () => {
  logs.write(1, 'a\n');
  const lines = logs.lines({ follow: true, until: at(5) }, ['a.log', 'b.log']);
  const found = [show((await lines.next()).value)];
  logs.write(2, 'b\n', 'b.log');
  logs.write(3, 'c\n');
  logs.write(4, 'unfinished', 'b.log');
  logs.write(7, 'late\n');
  for await (const line of lines) found.push(show(line));
  expect(found.join(' ')).toBe('a@1 b@2 c@3 unfinished@4');
});

describe('in a log of a gigabyte', () => {
  beforeEach(() => {
    const rotation = { maxSize: Infinity };
    for (let second = 1; second <= 1024; second++) {
      logs.write(second, `\n${second}\n`, 'a.log', rotation);
      // A hole takes no room on the disk.
      if (second > 3 && second < 1020)
        logs.meddle(second, (file) => fs.truncateSync(file, fs.statSync(file).size + 1_060_000));
    }
    expect(fs.statSync(logs.at('a.log')).size).toBeGreaterThan(2 ** 30);
  });

  it.each([
    [{ since: at(1023) }, '@1023 1023@1023 @1024 1024@1024'],
    [{ until: at(1) }, '@1 1@1'],
    [{ until: at(1022), lines: 2 }, '@1022 1022@1022'],
    [{ lines: 1 }, '1024@1024'],
  ])('%j reads little more than it prints', async (query, expected) => {
    const bytesRead = countReads();
    expect(await logs.read(query)).toBe(expected);
    expect(bytesRead()).toBeGreaterThan(0);
    expect(bytesRead()).toBeLessThan(150_000);
  });
});

it('does not read the backups from before `since`', async () => {
  for (let second = 1; second <= 3; second++) logs.write(second, `${second}\n`, 'a.log', { maxSize: 2 });
  await logs.compress();
  const { mtime } = fs.statSync(logs.at('a.log.2.gz'));
  fs.writeFileSync(logs.at('a.log.2.gz'), 'this would not inflate');
  fs.utimesSync(logs.at('a.log.2.gz'), mtime, mtime);
  expect(await logs.read({ since: at(1.5) })).toBe('2@2 3@3');
});
