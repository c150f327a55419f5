import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { Journal, parseEvent, readJournal } from '../../lib/store/journal';
import { useFolder } from './support';

const at = useFolder();
const event = (time: number, output?: string[]) =>
  ({ type: 'died', path: 'root/a', time, cause: { kind: 'exit', path: 'root/a', code: 1 }, output }) as const;
const times = () => readJournal(at('journal')).map(({ time }) => time);

function writing(work: (journal: Journal) => void, file = at('journal')) {
  const warnings: string[] = [];
  const journal = new Journal(file, (level, message) => warnings.push(`${level}: ${message}`));
  work(journal);
  journal.close();
  return warnings;
}

test('a line that a crash cut short costs no other', () => {
  writing((journal) => journal.append(event(1)));
  appendFileSync(at('journal'), '{"version":1,"ty');
  writing((journal) => journal.append(event(2)));
  expect([times(), statSync(at('journal')).mode & 0o777]).toEqual([[1, 2], 0o600]);
});

test('it keeps the newest events in two files of bounded size', () => {
  writing((journal) => {
    for (let time = 0; time < 10; time++) journal.append(event(time, ['x'.repeat(1024 * 1024)]));
  });
  expect([times(), readdirSync(at('.'))]).toEqual([
    [6, 7, 8, 9],
    ['journal', 'journal.1'],
  ]);
});

test('one that was deleted is made anew', () => {
  writing((journal) => {
    journal.append(event(1));
    rmSync(at('journal'));
    journal.append(event(2));
  });
  expect(times()).toEqual([2]);
});

test('one that cannot be written warns once', () => {
  const warnings = writing((journal) => [1, 2].forEach((time) => journal.append(event(time))), at('no/journal'));
  expect(warnings).toEqual([expect.stringContaining('cannot write the journal')]);
});

test('it is private and versioned, and stays bounded through several rotations', () => {
  const output = ['x'.repeat(5000)];
  writing((journal) => {
    for (let time = 1; time <= 2000; time++) journal.append(event(time, output));
  });
  expect(readdirSync(at('.'))).toEqual(['journal', 'journal.1']);
  for (const { size, mode } of [statSync(at('journal')), statSync(at('journal.1'))]) {
    expect(size).toBeLessThan(2 * 1024 * 1024 + 6000);
    expect(mode & 0o777).toBe(0o600);
  }
  const kept = times();
  expect(kept.length).toBeGreaterThan(400);
  expect(kept).toEqual(kept.map((_, index) => 2001 - kept.length + index));
  expect(readFileSync(at('journal'), 'utf8')).toMatch(/^\{"version":1,/);
});

test('damaged lines and those of another version are passed over, and a torn one spoils no other', () => {
  const line = (fields: object) => JSON.stringify({ version: 1, ...fields });
  const damage = [
    'null',
    '\0\0',
    line({ ...event(2), version: 2 }),
    line(event(1e99)),
    line({ ...event(3), cause: {} }),
  ];
  writeFileSync(at('journal'), [line(event(1)), ...damage, line(event(4)).slice(0, 30)].join('\n'));
  writing((journal) => journal.append(event(5)));
  expect(times()).toEqual([1, 5]);
});

test('it warns once while it cannot be written, and comes back when it can', () => {
  const file = at('journal');
  const warnings = writing((journal) => {
    journal.append(event(1));
    rmSync(file);
    mkdirSync(file);
    journal.append(event(2));
    journal.append(event(3));
    rmSync(file, { recursive: true });
    journal.append(event(4));
  });
  expect([warnings, times()]).toEqual([[expect.stringContaining(`warning: cannot write the journal ${file}`)], [4]]);
});

test.each([
  ['it exited with code 1 within 1s', 'early_exit'],
  ['cannot run app: no such file in PATH', 'no_program'],
  ['it was not ready in 1m: refused', undefined],
])('a failed start that 0.1.0 recorded as "%s" is read with its code', (reason, problem) => {
  const cause = { kind: 'start_failed', path: 'a', reason };
  const line = JSON.stringify({ version: 1, type: 'died', path: 'a', time: 0, cause });
  expect(parseEvent(line)?.cause).toEqual({ ...cause, problem });
});
