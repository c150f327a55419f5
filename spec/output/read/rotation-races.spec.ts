import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readLogs } from '../../../lib/output';
import { closeAll, openRotatedFiles } from '../../../lib/output/read/rotated-files';
import { rotate } from '../../../lib/output/sinks/rotate';
import { readAt } from '../../../lib/util/file-io';

/** Runs after each look that the reader takes at the folder, as another process could. */
let mockAfterCall: ((call: string) => void) | undefined;

jest.mock('node:fs', () => {
  const real = jest.requireActual('node:fs');
  const watched = ['readdirSync', 'statSync', 'openSync'].map((call) => [
    call,
    (...args: unknown[]) => {
      const result = real[call](...args);
      mockAfterCall?.(call);
      return result;
    },
  ]);
  return { ...real, ...Object.fromEntries(watched) };
});

let folder: string;
let file: string;
beforeEach(() => (file = join((folder = fs.mkdtempSync(join(tmpdir(), 'rotation-races-'))), 'a.log')));
afterEach(() => fs.rmSync(folder, { recursive: true }));

const move = (from: string, to: string) => () => fs.renameSync(file + from, file + to);
/** One rotation and the compression that follows, a system call at a time. Each generation holds its own number. */
const WRITER_STEPS = [
  move('.2.gz', '.3.gz'),
  move('.1.gz', '.2.gz'),
  move('', '.1'),
  () => fs.writeFileSync(file, '4'),
  () => fs.writeFileSync(`${file}.1.gz`, '3'),
  () => fs.unlinkSync(`${file}.1`),
];
const COUNTS = Array.from({ length: WRITER_STEPS.length + 1 }, (_, count) => count);

/** The generations that the reader opens, if the writer has taken `stepsBy` steps at the start and after each call. */
function openedWhile(stepsBy: (call: string) => number) {
  for (const name of fs.readdirSync(folder)) fs.unlinkSync(join(folder, name));
  ['.2.gz', '.1.gz', ''].forEach((suffix, index) => fs.writeFileSync(file + suffix, String(index + 1)));
  let taken = 0;
  mockAfterCall = (call) => {
    for (const due = stepsBy(call); taken < due; taken++) WRITER_STEPS[taken]();
  };
  mockAfterCall('start');
  const opened = openRotatedFiles(file, () => false);
  mockAfterCall = undefined;
  const numbers = opened.map(({ descriptor }) => readAt(descriptor, 0, 1)).join('');
  closeAll(opened);
  return numbers;
}

test('no generation is missed when each listing of the folder is out of date at once', () => {
  for (const start of COUNTS) {
    for (const first of COUNTS.slice(start)) {
      const progress = [first];
      const stepsBy = (call: string) => (call === 'readdirSync' ? (progress.shift() ?? WRITER_STEPS.length) : start);
      expect([start, first, openedWhile(stepsBy)]).toEqual([start, first, expect.stringMatching(/^4?321$/)]);
    }
  }
});

test('no generation is missed or doubled, whichever call of the reader a rotation follows', () => {
  for (const steps of COUNTS.slice(1)) {
    for (let moment = 1, calls = Infinity; moment < calls; moment++) {
      calls = 0;
      const opened = openedWhile(() => (calls++ >= moment ? steps : 0));
      expect([moment, steps, opened]).toEqual([moment, steps, expect.stringMatching(/^4?321$/)]);
    }
  }
});

test('backups are found beyond a wide gap, and under the number of a date', () => {
  ['.20240101', '.7.gz', '.1', ''].forEach((suffix) => fs.writeFileSync(file + suffix, ''));
  const opened = openRotatedFiles(file, () => false);
  closeAll(opened);
  expect(opened.map(({ name }) => name.slice(file.length))).toEqual(['', '.1', '.7.gz', '.20240101']);
});

test('a follower skips no generation that was written after the clock was set back', async () => {
  fs.writeFileSync(file, '1\n');
  const lines = readLogs([{ label: 'a', file }], { lines: 1, follow: true });
  const next = async () => (await lines.next()).value.line;
  expect(await next()).toBe('1');
  rotate(file, 5);
  fs.writeFileSync(file, '2\n');
  fs.utimesSync(file, 1000, 1000);
  rotate(file, 5);
  fs.writeFileSync(file, '3\n');
  expect(await next()).toBe('2');
  await lines.return(undefined);
});
