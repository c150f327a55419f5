import { fingerprint } from '../../../lib/runtime/reload/fingerprint';
import { specOf } from '../../support/rig';

const sumOf = (keys: object) => fingerprint(specOf({ name: 'a', ...keys }) as never);

test('a config keeps the sum that stores already hold, or an upgrade would restart everything', () => {
  const rich = {
    command: 'x y',
    env: { B: '2', A: '1' },
    user: 'www',
    umask: '022',
    stdout: '/log',
    limits: { nofile: 9 },
  };
  expect([{ command: 'x' }, rich, { control: '/etc/init.d/x' }].map(sumOf)).toMatchInlineSnapshot(`
   [
     "93a06c0e9ef6bda7",
     "cb1a9fe26770a1e0",
     "bc4b9226be2798ad",
   ]
  `);
});

test('the order of variables, and policy, make no difference', () => {
  expect(sumOf({ command: 'x', env: { A: '1', B: '2' } })).toBe(
    sumOf({ command: 'x', env: { B: '2', A: '1' }, stop_timeout: 1 }),
  );
});
