export const LINE_BYTES = 100;
const DIGITS = 9;
const FILLING = ' '.padEnd(LINE_BYTES - DIGITS - 1, 'the quick brown fox ');

const lineOf = (number: number) => String(number).padStart(DIGITS, '0') + FILLING;

/** Lines that are numbered from `first`. */
export const numberedLines = (first: number, count: number) =>
  Array.from({ length: count }, (_, index) => `${lineOf(first + index)}\n`).join('');

export const STAMP_BYTES = `${new Date(0).toISOString()} `.length;

/** A line that does not begin with a stamp is marked, so that it counts as damaged. */
export const withoutStamps = (text: string) =>
  text.replace(/^(\d{4}-\d\d-\d\dT[\d:.]{12}Z )?(?=.)/gm, (stamp) => (stamp ? '' : '?'));

/** Compares a log, in pieces that may be cut anywhere, with the `count` numbered lines that were written to it. */
export function checkLines(pieces: Iterable<string>, count: number) {
  const seen = new Uint8Array(count);
  const faults = { lost: count, doubled: 0, damaged: 0, misplaced: 0 };
  let previous = -1;
  let unfinished = '';
  for (const piece of pieces) {
    const lines = (unfinished + piece).split('\n');
    unfinished = lines.pop() ?? '';
    for (const line of lines) {
      const number = Number(line.slice(0, DIGITS));
      if (seen[number] === undefined || line !== lineOf(number)) faults.damaged++;
      else if (seen[number]) faults.doubled++;
      else {
        seen[number] = 1;
        faults.lost--;
        if (number < previous) faults.misplaced++;
        previous = number;
      }
    }
  }
  if (unfinished) faults.damaged++;
  return faults;
}
