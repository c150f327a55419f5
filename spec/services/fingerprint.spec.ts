import { fingerprint, watchFingerprint } from '../../lib/services/fingerprint';
import { specOf } from '../support/rig';

const hashOf = (keys: object) => fingerprint(specOf({ name: 'a', ...keys }) as never);

test('a config keeps the hash that stores already hold, or an upgrade would restart everything', () => {
  const rich = {
    command: 'x y',
    env: { B: '2', A: '1' },
    user: 'www',
    umask: '022',
    stdout: '/log',
    limits: { nofile: 9 },
  };
  expect([{ command: 'x' }, rich, { control: '/etc/init.d/x' }].map(hashOf)).toMatchInlineSnapshot(`
   [
     "93a06c0e9ef6bda7",
     "cb1a9fe26770a1e0",
     "bc4b9226be2798ad",
   ]
  `);
});

test('a watch keeps its stored hash too, though its hooks have more keys than the hash covers', () => {
  const steps = [{ name: 'make', run: 'make', strip_ansi: true, syslog: 'stdout', on_success: 'true' }];
  expect(watchFingerprint(specOf({ name: 'a', files: '*.c', dir: '/src', steps }))).toBe('375df20800ca3183');
});

test('the order of variables, and policy, make no difference', () => {
  expect(hashOf({ command: 'x', env: { A: '1', B: '2' } })).toBe(
    hashOf({ command: 'x', env: { B: '2', A: '1' }, stop_timeout: 1 }),
  );
});
