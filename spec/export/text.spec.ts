import fc from 'fast-check';
import { labelFor } from '../../lib/export/text';

test('any name gives a DNS label', () => {
  const names = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ maxLength: 200, size: 'max' }));
  fc.assert(
    fc.property(names, (name) => /^[a-z]([-a-z0-9]{0,44}[a-z0-9])?$/.test(labelFor(name))),
    { seed: 1, numRuns: 500 },
  );
});

test('a label stays as it is, and other names stay apart', () => {
  expect(labelFor('shop-2')).toBe('shop-2');
  expect(labelFor('Café Shop')).toMatch(/^cafe-shop-[\da-f]{6}$/);
  expect(new Set(['shop', 'Shop', 'shop!', '店', '铺'].map(labelFor)).size).toBe(5);
});
