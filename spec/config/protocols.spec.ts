import { fingerprint } from '../../lib/services/fingerprint';
import { errorsOf, specOf } from './support';

const service = { name: 'a', command: 'x' };
const hashOf = (keys: object) => fingerprint(specOf({ ...service, ...keys }));

test.each([
  ['ready: { notify: false }', 'ready.notify cannot be "false", use true, or remove it'],
  ['ready: { notify: true, interval: 1 }', 'ready.interval has no effect with notify, remove it'],
  ['health: { watchdog: 5, failures: 2 }', 'health.failures has no effect with watchdog, remove it'],
  ['health: { watchdog: 0 }', 'health.watchdog cannot be "0", use a duration above 0'],
  ['nice: 20', 'nice cannot be "20", use a whole number from -20 to 19'],
  ['overlap: true\n  follow_pidfile: a.pid', 'two copies cannot share a pid file'],
  ['tty: true\n  follow_pidfile: a.pid', 'a terminal ends with the first process'],
  ['follow_pidfile: a.pid\n  instances: 2', 'several services get this pid file'],
  ['follow_pidfile: a.pid\n  pidfile: a.pid', 'a.pid is already used at'],
])('%s is refused', async (keys, message) => {
  const errors = await errorsOf({ 'a.yaml': `entry:\n  name: a\n  command: x\n  ${keys}\n` });
  expect(errors).toEqual([expect.stringMatching(/^a\.yaml:4/)]);
  expect(errors[0]).toContain(message);
});

test('a service restarts for a NOTIFY_SOCKET, but not for the time that it is given to use it', () => {
  expect(hashOf({ ready: { notify: true } })).not.toBe(hashOf({}));
  expect(hashOf({ ready: { notify: true, timeout: 5 } })).toBe(hashOf({ ready: { notify: true } }));
});

test('a list of one env file, or of none, means what it meant before there were lists', () => {
  expect(specOf({ ...service, env_file: ['.env'] }).program.envFile).toBe('/etc/app/.env');
  expect([hashOf({ env_file: ['.env'] }), hashOf({ env_file: [] })]).toEqual([
    hashOf({ env_file: '.env' }),
    hashOf({}),
  ]);
});

test.each([
  ['serve "$PORT" 2>&1', 'exec serve "$PORT" 2>&1'],
  ['cd app && exec serve', 'cd app && exec serve'],
])('the shell of %s gives way to a program that takes a socket', (command, script) => {
  const socket = { listen: 'unix://s', pass: 'systemd' };
  expect(specOf({ ...service, command, shell: true, socket }).program.argv).toEqual(['/bin/sh', '-c', script]);
});
