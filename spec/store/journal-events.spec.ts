import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TreeEvent } from '../../lib/model/events';
import { Journal, readJournal } from '../../lib/store/journal';

let folder: string;
let file: string;
let journal: Journal;
const log = jest.fn();

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'simplevisor-spec-'));
  file = join(folder, 'journal');
  journal = new Journal(file, log.mockClear());
});
afterEach(() => {
  journal.close();
  rmSync(folder, { recursive: true });
});

const at = (time: number, output?: string[]): TreeEvent => ({
  type: 'died',
  path: 'a',
  time,
  cause: { kind: 'exit', path: 'a', code: 1 },
  output,
});
const times = () => readJournal(file).map(({ time }) => time);

test('it is private and versioned, and keeps the newest events in two files of bounded size', () => {
  const output = ['x'.repeat(5000)];
  for (let time = 1; time <= 2000; time++) journal.append(at(time, output));
  expect(readdirSync(folder)).toEqual(['journal', 'journal.1']);
  for (const { size, mode } of [statSync(file), statSync(`${file}.1`)]) {
    expect(size).toBeLessThan(2 * 1024 * 1024 + 6000);
    expect(mode & 0o777).toBe(0o600);
  }
  const kept = times();
  expect(kept.length).toBeGreaterThan(400);
  expect(kept).toEqual(kept.map((_, index) => 2001 - kept.length + index));
  expect(readFileSync(file, 'utf8')).toMatch(/^\{"version":1,/);
});

test('damaged lines and those of another version are passed over, and a torn one spoils no other', () => {
  const line = (event: object) => JSON.stringify({ version: 1, ...event });
  const damage = ['null', '\0\0', line({ ...at(2), version: 2 }), line(at(1e99)), line({ ...at(3), cause: {} })];
  writeFileSync(file, [line(at(1)), ...damage, line(at(4)).slice(0, 30)].join('\n'));
  journal.append(at(5));
  expect(times()).toEqual([1, 5]);
});

test('it warns once while it cannot be written, and comes back when it can', () => {
  journal.append(at(1));
  rmSync(file);
  mkdirSync(file);
  journal.append(at(2));
  journal.append(at(3));
  rmSync(file, { recursive: true });
  journal.append(at(4));
  expect([log.mock.calls, times()]).toEqual([[['warning', expect.stringContaining(file)]], [4]]);
});
