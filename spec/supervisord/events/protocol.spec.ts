import fc from 'fast-check';
import { BUSY, type Conversation, hear, LONGEST_RESULT, OPENING } from '../../../lib/supervisord/events/protocol';

function listen(start: Conversation, pieces: (string | Buffer)[]) {
  let conversation = start;
  const results: Buffer[] = [];
  const breaches: string[] = [];
  for (const piece of pieces) {
    const heard = hear(conversation, Buffer.from(piece));
    conversation = heard.conversation;
    if (heard.result) results.push(heard.result);
    if (heard.breach) breaches.push(heard.breach);
  }
  return { phase: conversation.phase, results, breaches };
}

function cut(bytes: Buffer, sizes: Iterator<number>) {
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
    pieces.push(bytes.subarray(at, at + sizes.next().value));
  return pieces;
}

const sizes = fc.infiniteStream(fc.integer({ min: 1, max: 20 }));
const words = fc.array(fc.constantFrom('READY\n', 'RESULT ', '2', '0', '\n', 'OK', 'é', '\0', 'RESULT 2\nOK'), {
  maxLength: 20,
});

it('is ready only at the end of the line', () => {
  expect(listen(OPENING, ['REA', 'DY']).phase).toBe('ACKNOWLEDGED');
  expect(listen(OPENING, ['REA', 'DY', '\n']).phase).toBe('READY');
});

it('takes any payload as a result, however it is cut', () => {
  const payloads = fc.oneof(
    fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
    words.map((list) => Buffer.from(list.join(''))),
  );
  fc.assert(
    fc.property(payloads, sizes, (payload, lengths) => {
      const said = Buffer.concat([Buffer.from(`RESULT ${payload.length}\n`), payload, Buffer.from('READY\n')]);
      expect(listen(BUSY, cut(said, lengths))).toEqual({ phase: 'READY', results: [payload], breaches: [] });
    }),
    { seed: 5, numRuns: 300 },
  );
});

it('makes the same of nonsense, however it is cut', () => {
  fc.assert(
    fc.property(fc.constantFrom(OPENING, BUSY), words, sizes, (start, list, lengths) => {
      const said = Buffer.from(list.join(''));
      const [inPieces, whole] = [listen(start, cut(said, lengths)), listen(start, [said])];
      expect({ ...inPieces, breaches: inPieces.breaches.length }).toEqual({
        ...whole,
        breaches: whole.breaches.length,
      });
    }),
    { seed: 5, numRuns: 500 },
  );
});

it.each([
  [OPENING, 'hello\n', 'it wrote "hello\\n" in place of READY'],
  [OPENING, 'READY\nREADY\n', 'it wrote "READY\\n" while it had no event'],
  [BUSY, 'OK\n', 'it wrote "OK\\n" in place of RESULT and a length'],
  [BUSY, 'RESULT -1\n', 'in place of RESULT and a length'],
  [BUSY, 'x'.repeat(64), 'in place of RESULT and a length'],
  [BUSY, `RESULT ${LONGEST_RESULT + 1}\n`, 'is over the limit'],
])('says once how the protocol was broken, and never recovers (%#)', (start, said, how) => {
  expect(listen(start, [said, 'READY\n'])).toEqual({
    phase: 'UNKNOWN',
    results: [],
    breaches: [expect.stringContaining(how)],
  });
});
