import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { man } from '../../package.json';
import { COMMON_OPTIONS, OWN_OPTIONS } from '../../lib/cli/args/options';
import { COMMANDS } from '../../lib/cli/commands';
import { PROJECT } from '../e2e/support/sandbox';

const PAGE = join(PROJECT, ...man);

test('man shows it with no warning, and with every flag and example as it is typed', () => {
  const env = { ...process.env, LC_ALL: 'C.UTF-8', MANWIDTH: '80' };
  const { status, stdout, stderr } = spawnSync('man', ['--warnings=w', '-l', PAGE], { env, encoding: 'utf8' });
  expect([status, stderr]).toEqual([0, '']);
  const flags = [...COMMON_OPTIONS, ...Object.values(OWN_OPTIONS)].map(({ long }) => long as string);
  const examples = Object.values(COMMANDS).flatMap((entry) => entry.examples);
  expect([...flags, ...examples].filter((text) => !stdout.includes(text))).toEqual([]);
});

test('whatis can index it', () => {
  expect(spawnSync('lexgrog', [PAGE], { encoding: 'utf8' }).stdout).toContain('"simplevisor-ts - Erlang-style');
});
