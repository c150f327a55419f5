import { command, specOf } from '../support/rig';

test.each([
  [{ reload_signal: 'HUP', reload_command: 'x' }, 'do the same job'],
  [{ stop_url: 'http://127.0.0.1/quit', stop_command: 'x' }, 'do the same job'],
  [{ reload_check: 'x' }, 'has no reload to check'],
  [{ reload_signal: 'NOPE' }, 'use a signal such as'],
  [{ before_start: 'a && b' }, 'before_start cannot be "a && b"'],
  [{ overlap: true, ready: { tcp: 80 } }, 'the old process would answer ready.tcp'],
  [{ overlap: true, stdin: 'pipe' }, 'cannot share a stdin'],
  [{ overlap: true, schedule: '@daily' }, 'never overlap'],
])('%j is refused', (keys, message) => {
  expect(() => specOf(command('a', keys))).toThrow(message);
});

test('a string goes through the shell that its service has, and a list does not', () => {
  expect(
    specOf(command('a', { shell: true, before_start: 'a && b', after_stop: ['c', 'd'], hook_timeout: '2m' }))['hooks'],
  ).toEqual({
    before_start: ['/bin/sh', '-c', 'a && b'],
    after_stop: ['c', 'd'],
    timeout: 120_000,
  });
});
