import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findExecutable } from '../../lib/util/find-executable';

const folder = mkdtempSync(join(tmpdir(), 'find-'));

beforeAll(() => {
  for (const name of ['folder/app', 'plain', 'bin']) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'plain/app'), '');
  for (const name of ['bin/app', 'app']) writeFileSync(join(folder, name), '', { mode: 0o755 });
});
afterAll(() => rmSync(folder, { recursive: true }));

it.each([
  ['app', 'absent:folder:plain:bin:', 'bin/app'],
  ['app', ':bin', 'app'],
  ['./app', 'bin', 'app'],
])('finds %s on the path %s', (program, searchPath, file) => {
  expect(findExecutable(program, searchPath, folder)).toBe(join(folder, file));
});

it.each([
  ['app', 'absent', 'NOT_IN_PATH'],
  ['app', 'folder:plain', 'NOT_A_FILE'],
  ['app', 'plain:folder', 'EACCES'],
  ['absent/app', 'bin', 'ENOENT'],
])('says why %s cannot be run from the path %s', (program, searchPath, code) => {
  expect(() => findExecutable(program, searchPath, folder)).toThrow(expect.objectContaining({ code }));
});
