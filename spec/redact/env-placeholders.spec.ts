import fc from 'fast-check';
import { EnvPlaceholders } from '../../lib/redact/env-placeholders';

test('whatever is concealed comes back as it was', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab01 .$\\/é'), maxLength: 12 });
  const property = fc.property(text, text, text, (first, second, around) => {
    const placeholders = new EnvPlaceholders({ first, second });
    const data = [around + first, { nested: `${second}${around}${first}` }];
    expect(placeholders.restore(placeholders.conceal(data))).toEqual(data);
  });
  fc.assert(property, { seed: 1 });
});

test('a value is hidden even after it was split into words', () => {
  const placeholders = new EnvPlaceholders({ LOGIN: 'admin s3cret' });
  expect(JSON.stringify(placeholders.conceal(['login', 'admin', 's3cret']))).not.toMatch(/admin|s3cret/);
  expect(placeholders.redact('cannot run s3cret')).toBe('cannot run ***');
});
