import fc from 'fast-check';
import { patternOf, LineScanner } from '../../../lib/output/scan/line-scanner';

function scan(keyword, chunks) {
  const scanner = new LineScanner();
  const found = chunks.flatMap((chunk) => {
    const [finding] = scanner.scan(Buffer.from(chunk), [patternOf(keyword)]);
    return finding ? [{ count: finding.count, excerpt: finding.excerpt() }] : [];
  });
  return { scanner, count: found.reduce((sum, { count }) => sum + count, 0), lines: found[0]?.excerpt.lines };
}

describe('the scanner', () => {
  it('counts the same lines, and shows the same ones, however the bytes are cut', () => {
    const word = fc.constantFrom('Échec💥', 'éCHEC💥', 'échec', '💥', 'é', ' ', '\n', '\n', 'x'.repeat(9));
    const property = fc.property(fc.array(word, { maxLength: 30 }), fc.integer({ min: 1, max: 9 }), (words, size) => {
      const bytes = Buffer.from(words.join(''));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
        bytes.subarray(at * size, (at + 1) * size),
      );
      const lines = words.join('').replace(/\n$/, '').split('\n');
      const matching = lines.flatMap((line, index) => (line.toLowerCase().includes('échec💥') ? [index] : []));
      const around = matching.length > 0 ? lines.slice(Math.max(0, matching[0] - 3), matching[0] + 4) : undefined;
      expect(scan('ÉCHEC💥', chunks)).toMatchObject({ count: matching.length, lines: around });
    });
    fc.assert(property, { seed: 6, numRuns: 500 });
  });

  it('takes a keyword for plain text', () => {
    expect(scan('a.[b]-(', ['axb-(\nA.[B]-(\n']).count).toBe(1);
  });

  it('stays small on a line that never ends, and shows the part with the keyword', () => {
    const filler = Array(100).fill(Buffer.alloc(65_536, 'x'));
    const { scanner, count, lines } = scan('oops', [...filler, 'oo', 'ps', ...filler]);
    expect([count, scanner.carried.length]).toEqual([1, 2048]);
    expect(lines).toEqual([`${'x'.repeat(250)}oops${'x'.repeat(246)}`]);
  });

  it('is not put off by bytes that are no text', () => {
    expect(scan('oops', [[0xff, 0xe2, 0x82], 'oo', 'ps', [0xff], [0xff], '\noops']).count).toBe(2);
  });
});
