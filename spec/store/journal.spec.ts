import { appendFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { Journal, readJournal } from '../../lib/store/journal';
import { useFolder } from './support';

const at = useFolder();
const event = (time: number, output?: string[]) =>
  ({ type: 'died', path: 'root/a', time, cause: { kind: 'exit', path: 'root/a', code: 1 }, output }) as const;
const times = () => readJournal(at('journal')).map(({ time }) => time);

function writing(work: (journal: Journal) => void, file = at('journal')) {
  const warnings: string[] = [];
  const journal = new Journal(file, (_, message) => warnings.push(message));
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
