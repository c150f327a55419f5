import { passwordRedactor } from '../../lib/redact/passwords';

test.each([
  ['sesame', 'opensesame, %73esame', 'open***, ***'],
  ['b', 'because http://a:b@host', 'because http://a:***@host'],
  ['a-b/c.d', 'a-b%2Fc.d or a-b/cxd', '*** or a-b/cxd'],
])('the password %j turns %j into %j', (password, text, hidden) => {
  expect(passwordRedactor({ ctl: { password } } as never)(text)).toBe(hidden);
});
