import { describeCause } from '../../lib/model/event-text';

test.each([
  ['one_for_one', 0, 'a.js was changed'],
  ['one_for_one', 2, 'a.js was changed, along with 2 other files'],
  ['one_for_all', 0, 'a.js was changed and shop is one_for_all'],
  ['one_for_all', 1, 'a.js was changed, along with 1 other file; and shop is one_for_all'],
] as const)('a restart under %s for a file and %d others', (strategy, others, expected) => {
  const fault = { kind: 'files', path: 'shop/web', file: 'a.js', change: 'changed', others } as const;
  expect(describeCause({ kind: 'strategy', path: 'shop', strategy, fault })).toBe(expected);
});
