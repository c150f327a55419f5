import { FOREIGN_KEYS, hasKey } from '../../lib/config/check/foreign-keys';
import { commandKeys } from '../../lib/config/schema/command';
import { supervisorKeys } from '../../lib/config/schema/supervisor';
import { scriptKeys } from '../../lib/config/schema/script';
import { settingsKeys } from '../../lib/config/schema/settings';
import { watchKeys } from '../../lib/config/schema/watch';
import { errorsOf } from './support';

const service = (keys: string) => `entry: {name: a, command: x, ${keys}}`;

test.each([
  [service('autorestart: false'), 'unknown key "autorestart", use restart_policy (permanent for always'],
  [service('restart: always'), 'restart is a key of a script service, in a command service use restart_policy'],
  [service('WorkingDirectory: /'), 'use directory'],
  [service('max_memory_restart: 1G'), 'use limits.memory'],
  [service('kill_timeout: 3000'), 'use stop_timeout (a bare number is in seconds)'],
  [service('retries: 3'), 'use start_retries'],
  [service('health: {tcp: 80, retries: 3}'), 'use failures'],
  [service('autostrat: true'), 'did you mean autostart?'],
  ['entry: {name: a, script: app.js}', 'unknown key "script", use command'],
  [
    'entry: {name: a, start: x, autorestart: true}',
    'remove it from a script service; in a command service use restart_',
  ],
  ['entry: {name: a, files: x, steps: [{name: b, run: x, cwd: /}]}', 'unknown key "cwd", use directory'],
  [`simplevisor: {nodaemon: true}\n${service('')}`, 'use daemon (its opposite'],
  ['services: {web: {command: x}}', 'unknown key "services", use entry'],
])('%s', async (text, advice) => {
  expect(await errorsOf(text)).toContainEqual(expect.stringContaining(advice));
});

test('every key that we point to exists', () => {
  const within = ({ entries }) => [
    entries,
    ...Object.values<{ entries: object }>(entries).flatMap((key) => (key.entries ? within(key) : [])),
  ];
  const sections = [settingsKeys, supervisorKeys, commandKeys, scriptKeys, watchKeys].flatMap(within);
  const missing = FOREIGN_KEYS.map(([ours]) => ours).filter((ours) => !sections.some((keys) => hasKey(keys, ours)));
  expect(missing).toEqual(['entry', 'simplevisor']);
});
