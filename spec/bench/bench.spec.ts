import { checkLines, LINE_BYTES, numberedLines, withoutStamps } from './lines';
import { markdown } from './report';
import { pick, rowsFor, sizesAt } from './rows';
import { median, resultOf } from './verdict';

const rows = rowsFor(sizesAt(1));
const result = (name, figures) => resultOf(pick(rows, [name])[0], figures);
const verdicts = (name, figures) => result(name, figures).targets.map(({ ratio, verdict }) => [ratio, verdict]);

describe('the line checker', () => {
  const clean = { lost: 0, doubled: 0, damaged: 0, misplaced: 0 };
  const whole = numberedLines(0, 10);

  it('passes only lines with one stamp each, where there should be stamps', () => {
    const stamp = `${new Date().toISOString()} `;
    const log = [stamp, '', stamp + stamp].map((opening, number) => opening + numberedLines(number, 1)).join('');
    expect(checkLines([withoutStamps(log)], 3)).toEqual({ ...clean, lost: 2, damaged: 2 });
  });

  it('passes a whole log, wherever it was cut', () => {
    expect(whole).toHaveLength(10 * LINE_BYTES);
    for (const cut of [0, 1, 99, 100, 555])
      expect(checkLines([whole.slice(0, cut), whole.slice(cut)], 10)).toEqual(clean);
  });

  it.each([
    ['a line lost at a rotation', [numberedLines(0, 4), numberedLines(5, 5)], { lost: 1 }],
    ['a lost end', [numberedLines(0, 7)], { lost: 3 }],
    ['no log at all', [], { lost: 10 }],
    ['a doubled line', [numberedLines(0, 5), numberedLines(4, 6)], { doubled: 1 }],
    ['a loss that a double hides from the size', [numberedLines(0, 5), numberedLines(4, 5)], { lost: 1, doubled: 1 }],
    ['files in the wrong order', [numberedLines(5, 5), numberedLines(0, 5)], { misplaced: 1 }],
    ['a changed byte', [whole.replace('fox', 'fax')], { lost: 1, damaged: 1 }],
    ['a torn last line', [whole.slice(0, -1)], { lost: 1, damaged: 1 }],
    ['a line that was never written', [numberedLines(0, 11)], { damaged: 1 }],
  ])('sees %s', (_, pieces, faults) => {
    expect(checkLines(pieces, 10)).toEqual({ ...clean, ...faults });
  });
});

describe('verdicts', () => {
  it('judges each target of a row, and the limit itself is met', () => {
    expect(verdicts('respawn-few', { ours: 6, pm2: 12, runit: 3 })).toEqual([
      [0.5, 'met'],
      [2, 'missed'],
    ]);
  });

  it('wants more of a speed', () => {
    expect(verdicts('log-alone', { ours: 600, pm2: 200, supervisord: 1000 })).toEqual([
      [3, 'met'],
      [0.6, 'missed'],
    ]);
  });

  it('gives none without both figures', () => {
    expect(verdicts('stop', { ours: 1 })).toEqual([[undefined, 'not measured']]);
    expect(verdicts('stop', { supervisord: 1 })).toEqual([[undefined, 'not measured']]);
  });

  it('takes zero for a figure', () => {
    expect(verdicts('idle-wakeups', { ours: 0, supervisord: 20 })).toEqual([[0, 'met']]);
    expect(verdicts('idle-wakeups', { ours: 1, supervisord: 0 })).toEqual([[undefined, 'missed']]);
    expect(verdicts('log-alone-faults', { ours: 0 })).toEqual([[undefined, 'met']]);
    expect(verdicts('log-alone-faults', { ours: 1 })).toEqual([[undefined, 'missed']]);
  });

  it('takes the median by value', () => {
    expect([median([100, 9, 20]), median([1, 10, 2, 4])]).toEqual([20, 3]);
  });
});

it('picks rows by whole words of their names', () => {
  expect(pick(rows, ['stop', 'respawn']).map(({ name }) => name)).toEqual(['respawn-few', 'respawn-many', 'stop']);
  expect(() => pick(rows, ['sta'])).toThrow('no row is called "sta"');
});

it('prints figures, ratios, targets and notes', () => {
  const text = markdown({
    machine: 'a machine',
    load: 0,
    versions: { ours: '1.0.0', supervisord: '4.2.5' },
    scale: 1,
    nodeFlags: [],
    seconds: 1,
    rows: [result('start', { ours: 6000, supervisord: 18000 }), result('endurance-heap', { ours: 10.5, baseline: 10 })],
    notes: ['runit was skipped'],
  });
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      '| start | start 1000 children, ms | 6,000 | 18,000 | 0.333 × supervisord | at most 0.25 | **missed** |',
      '|  |  |  |  | – × runit | at most 1 | not measured |',
      '| endurance-heap | heap after 20000 restarts against 2000, MiB | 10.5 | 10 | 1.05 × baseline | at most 1.1 | met |',
      '- simplevisor-ts 1.0.0, supervisord 4.2.5.',
      '- runit was skipped',
    ]),
  );
});
