import fc from 'fast-check';
import { Pump } from '../../lib/output/pipes/pump';
import { behindTerminal, LineEndCleaner, withPlainLineEnds } from '../../lib/output/sinks/line-ends';

const pieces = fc.array(fc.string({ unit: fc.constantFrom('a', 'é', '\r', '\n') }));
const plain = (text: string) => text.replace(/\r{1,2}\n/g, '\n');
const settings = { seed: 1, numRuns: 500 };

test('a line ends in LF alone, and a CR elsewhere stays', () => {
  expect(String(withPlainLineEnds(Buffer.from('a\r\nb\r\r\n10%\r20%\r\n\n')))).toBe('a\nb\n10%\r20%\n\n');
});

test('a sink gets the same bytes however they are cut, and a successor can make them from what was claimed', () => {
  const property = fc.property(pieces, fc.integer({ min: 1, max: 20 }), (written, room) => {
    let waiting = Buffer.alloc(0);
    const [logged, recovered]: Buffer[][] = [[], []];
    const reader = {
      peek: () => waiting,
      hasWriters: () => true,
      claim(count, { terminal }) {
        if (terminal) recovered.push(withPlainLineEnds(waiting.subarray(0, count)));
        return count;
      },
      consume: (count) => (waiting = waiting.subarray(count)),
      watch() {},
      close() {},
    };
    const write = ({ bytes, claim }) => {
      logged.push(claim(Math.min(room, bytes.length), { file: 'log', offset: 0 }));
      return logged.at(-1)!.length;
    };
    const openSink = () => behindTerminal({ name: 'log', wantsLines: () => false, write });
    const pump = new Pump('', () => reader, { openSink, onBytes() {}, onWritten() {}, onEnded() {} });
    for (const piece of [...written, '.']) {
      waiting = Buffer.concat([waiting, Buffer.from(piece)]);
      pump.drain();
    }
    pump.close();
    expect(String(Buffer.concat(logged))).toBe(plain(`${written.join('')}.`));
    expect(recovered).toEqual(logged);
  });
  fc.assert(property, settings);
});

test('a last CR waits for its LF only until it is overdue', () => {
  const sink = behindTerminal({ name: 'log', wantsLines: () => false, write: ({ bytes }) => bytes.length });
  expect([false, true].map((overdue) => sink.write({ bytes: Buffer.from('\r'), overdue }))).toEqual([0, 1]);
});

test('the copies are the same however the bytes are cut', () => {
  const property = fc.property(pieces, (written) => {
    const cleaner = new LineEndCleaner();
    const copies = [...written, '.'].map((piece) => cleaner.push(Buffer.from(piece)));
    expect(copies.join('')).toBe(plain(`${written.join('')}.`));
  });
  fc.assert(property, settings);
});
