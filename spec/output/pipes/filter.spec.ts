import fc from 'fast-check';
import { filterFor } from '../../../lib/output/pipes/filter';
import { DEFAULT_OUTPUT } from '../../../lib/model/defaults';

const BEGIN = '<!--XSUPERVISOR:BEGIN-->';
const END = '<!--XSUPERVISOR:END-->';
const route = { path: 'web', stream: 'stdout', target: { kind: 'none' }, rotation: DEFAULT_OUTPUT.rotation } as const;

function filtered(options: object, pieces: string[]) {
  const messages: string[] = [];
  const filter = filterFor({ ...route, ...options }, (message) => messages.push(message.toString('latin1')));
  const passed = pieces.map((piece) => filter.push(Buffer.from(piece, 'latin1')));
  return { log: Buffer.concat([...passed, filter.flush()]).toString('latin1'), messages };
}

it('has no filter for a plain route', () => {
  expect(filterFor(route, () => undefined)).toBeUndefined();
});

it('strips colours and cursor movements, and no other byte', () => {
  const { log } = filtered({ stripAnsi: true }, ['\x1b[1;31mred\x1b[0m \xff\x00\x1b[2K\x1b[?25l \x1b(B \x1b[\n\x1b[']);
  expect(log).toBe('red \xff\x00 \x1b(B \x1b[\n\x1b[');
});

it('takes messages out of the log, and leaves a stray end mark in it', () => {
  expect(filtered({ capture: 99 }, [`a${BEGIN}one${END}b${END}${BEGIN}${END}<!--`])).toEqual({
    log: `ab${END}<!--`,
    messages: ['one', ''],
  });
});

it('keeps the end of a message that is too long', () => {
  expect(filtered({ capture: 4 }, [BEGIN, ...'x'.repeat(5000), `1234${END}`]).messages).toEqual(['1234']);
});

it('logs a message that never ends', () => {
  expect(filtered({ capture: 99 }, [`${BEGIN}panic`])).toEqual({ log: `${BEGIN}panic`, messages: [] });
});

it('gives the same however the bytes are cut', () => {
  const word = fc.constantFrom(BEGIN, END, '<!--X', '<', '\x1b', '[', '\x1b[31m', '1;', 'm', 'text\n', '\xe9');
  const options = fc.constantFrom({ stripAnsi: true }, { capture: 9 }, { stripAnsi: true, capture: 40 });
  fc.assert(
    fc.property(
      fc.array(word, { maxLength: 40, size: 'max' }),
      fc.infiniteStream(fc.integer({ min: 1, max: 30 })),
      options,
      (words, sizes, chosen) => {
        const rest = [...words.join('')];
        const pieces: string[] = [];
        while (rest.length > 0) pieces.push(rest.splice(0, sizes.next().value).join(''));
        expect(filtered(chosen, pieces)).toEqual(filtered(chosen, [words.join('')]));
      },
    ),
    { seed: 5, numRuns: 500 },
  );
});
