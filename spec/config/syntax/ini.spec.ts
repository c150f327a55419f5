import fc from 'fast-check';
import { readIni } from '../support';

const pick = fc.constantFrom;
const textOf = (pieces, maxLength) => fc.array(pick(...pieces), { maxLength }).map((chosen) => chosen.join(''));
const blank = pick('', ' ', '\t ');
const aside = pick('', '', ' ; note = 1', '\t; [note]');
const filler = pick('', '', '\n', '; note\n', '   # note\n');
const line = textOf(['x', 'é y', '=', ':', 'a;b', 'a#b', '"', '%(x)s', '[s]', '\\'], 4).map((text) => `v${text}`);

/** A value, and one of the many ways to write it down. */
const setting = fc
  .tuple(pick('a', 'B', 'c.d', 'e f'), blank, pick('=', ':'), blank, fc.array(fc.tuple(line, aside)), filler)
  .map(([key, before, separator, after, lines, end]) => ({
    key: key.toLowerCase(),
    value: lines.map(([text]) => text).join('\n'),
    written: `${key}${before}${separator}${after}${lines.map((parts) => parts.join('')).join('\n \t')}\n${end}`,
  }));
const section = fc.record({ name: pick('a', 'A', 'program: x', 'p]q'), aside, settings: fc.array(setting) });

describe('the INI parser', () => {
  it('reads back what was written, with the last of a repeated key', () => {
    const property = fc.property(fc.array(section), (sections) => {
      const expected = {};
      let text = '';
      for (const { name, aside, settings } of sections) {
        text += `[${name}]${aside.replace(/[[\]]/g, '')}\n${settings.map(({ written }) => written).join('')}`;
        expected[name] = { ...expected[name], ...Object.fromEntries(settings.map(({ key, value }) => [key, value])) };
      }
      expect(readIni(text)).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('reads any text or names the line that it cannot', () => {
    const property = fc.property(textOf([...'[]=:;# \n\n\tab'], 30), (text) => {
      try {
        readIni(`[s]\n${text}`);
      } catch (error) {
        expect(error.message).toMatch(/^ini:\d+: cannot read /);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('keeps the blank lines within a value, and fills in from [DEFAULT]', () => {
    expect(readIni('[s]\na = 1\n\n  ; note\n  2\n\n[DEFAULT]\na = 0\nb = 0')).toEqual({ s: { a: '1\n\n2', b: '0' } });
  });

  it('can keep the case of keys, and a # within a line', () => {
    const options = { inlineComments: ';', lowerCaseKeys: false };
    expect(readIni('[s]\nKey = 1 # 2 ; 3', options)).toEqual({ s: { Key: '1 # 2' } });
  });

  it('refuses a key above the first section', () => {
    expect(() => readIni('; note\na = 1')).toThrow('ini:2: "a = 1" is in no section');
  });
});
