import { Client } from '../../../lib/supervisord/ctl/client';
import { Session } from '../../../lib/supervisord/ctl/session';

test('ctl warns once of each server to which it would send a password in clear', () => {
  const warnings: string[] = [];
  const output = { complain: (lines: string[]) => warnings.push(...lines) };
  const session = new Session(new Client('http://far.example:1', {}), output as never, undefined as never, true);
  expect(warnings).toEqual([]);
  session.reconnect({ login: { username: 'ops', password: 'sesame' } });
  for (const url of [
    'https://far.example:1',
    'http://localhost:1',
    'http://[::1]:1',
    'unix://s',
    'http://far.example:1',
  ])
    session.reconnect({ url });
  expect(warnings).toEqual([
    'the password for http://far.example:1 crosses the network in clear; give the server tls, and use https://',
  ]);
});
