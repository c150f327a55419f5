import fc from 'fast-check';
import {
  BUSY,
  type ProtocolState,
  parseOutput,
  MAX_RESULT_BYTES,
  ACKNOWLEDGED,
} from '../../../lib/supervisord/events/protocol';

function listen(start: ProtocolState, pieces: (string | Buffer)[]) {
  let protocol = start;
  const results: Buffer[] = [];
  const violations: string[] = [];
  for (const piece of pieces) {
    const parsed = parseOutput(protocol, Buffer.from(piece));
    protocol = parsed.protocol;
    if (parsed.result) results.push(parsed.result);
    if (parsed.violation) violations.push(parsed.violation);
  }
  return { phase: protocol.phase, results, violations };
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
  expect(listen(ACKNOWLEDGED, ['REA', 'DY']).phase).toBe('ACKNOWLEDGED');
  expect(listen(ACKNOWLEDGED, ['REA', 'DY', '\n']).phase).toBe('READY');
});

it('takes any payload as a result, however it is cut', () => {
  const payloads = fc.oneof(
    fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
    words.map((list) => Buffer.from(list.join(''))),
  );
  fc.assert(
    fc.property(payloads, sizes, (payload, lengths) => {
      const output = Buffer.concat([Buffer.from(`RESULT ${payload.length}\n`), payload, Buffer.from('READY\n')]);
      expect(listen(BUSY, cut(output, lengths))).toEqual({ phase: 'READY', results: [payload], violations: [] });
    }),
    { seed: 5, numRuns: 300 },
  );
});

it('makes the same of nonsense, however it is cut', () => {
  fc.assert(
    fc.property(fc.constantFrom(ACKNOWLEDGED, BUSY), words, sizes, (start, list, lengths) => {
      const output = Buffer.from(list.join(''));
      const [inPieces, whole] = [listen(start, cut(output, lengths)), listen(start, [output])];
      expect({ ...inPieces, violations: inPieces.violations.length }).toEqual({
        ...whole,
        violations: whole.violations.length,
      });
    }),
    { seed: 5, numRuns: 500 },
  );
});

it.each([
  [ACKNOWLEDGED, 'hello\n', 'it wrote "hello\\n" in place of READY'],
  [ACKNOWLEDGED, 'READY\nREADY\n', 'it wrote "READY\\n" while it had no event'],
  [BUSY, 'OK\n', 'it wrote "OK\\n" in place of RESULT and a length'],
  [BUSY, 'RESULT -1\n', 'in place of RESULT and a length'],
  [BUSY, 'x'.repeat(64), 'in place of RESULT and a length'],
  [BUSY, `RESULT ${MAX_RESULT_BYTES + 1}\n`, 'is over the limit'],
])('says once how the protocol was broken, and never recovers (%#)', (start, output, how) => {
  expect(listen(start, [output, 'READY\n'])).toEqual({
    phase: 'UNKNOWN',
    results: [],
    violations: [expect.stringContaining(how)],
  });
});
