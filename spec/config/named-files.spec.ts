import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { configFromObject, preflightWarnings } from '../../lib/config';
import { readEnvFile } from '../../lib/host/spawn/env-file';

let folder: string;
beforeEach(() => (folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-spec-')))));
afterEach(() => rmSync(folder, { recursive: true }));

const file = (content: string | Buffer) => (writeFileSync(join(folder, 'f'), content), join(folder, 'f'));

function warningsOf(keys: object, simplevisor = {}) {
  const entry = { name: 'a', command: 'sh', instances: 2, ...keys };
  const { config, warnings } = configFromObject({ simplevisor, entry }, folder, {});
  return [...warnings, ...preflightWarnings(config)].map((line) => line.replaceAll(`${folder}/`, ''));
}

describe('an env_file', () => {
  it('has each mistake reported once, with its line and without its text', () => {
    file('A=1\r\nsecret\r\nB="secret\r\nC="3"\r\nD=\'sec\' ret\r\nE=`secret');
    expect(warningsOf({ env_file: 'f' })).toEqual([
      'f:2: expected NAME=value or a # comment',
      'f:3: the value of B runs on to a quote in the middle of line 4, close it where it ends',
      'f:5: text follows the value of D, put it inside the quotes',
      'f:6: the value of E lacks its closing quote, add it',
    ]);
  });

  it('is only warned of while it is missing, and has no warning when it is sound', () => {
    expect(warningsOf({ env_file: 'f' })).toEqual([expect.stringContaining('the env file "f" does not exist')]);
    file('A=1');
    expect([...warningsOf({ env_file: 'f' }), ...warningsOf({ env_file: '/dev/null' })]).toEqual([]);
  });

  it.each([
    ['a FIFO', () => execFileSync('mkfifo', [join(folder, 'f')]), /f: not a regular file, name one/],
    ['a huge file', () => truncateSync(file(''), 2 ** 24 + 1), /f: it is past the limit of 16 MiB/],
    ['a binary file', () => file('A=1\nB=\0'), /f:2: a NUL character is not text/],
  ])('cannot be %s, at the check or at a start', (_, make, message) => {
    make();
    expect(warningsOf({ env_file: 'f' })).toEqual([expect.stringMatching(message)]);
    expect(() => readEnvFile(join(folder, 'f'))).toThrow(message);
  });

  it('draws a warning when it is in another code page', () => {
    file(Buffer.from('A=1\nB=\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'));
    expect(warningsOf({ env_file: 'f' })).toEqual([expect.stringMatching(/^f:2: .*Latin-1.*UTF-8/)]);
  });

  it('has at most ten mistakes listed', () => {
    file('not an env file\n'.repeat(1000));
    expect(warningsOf({ env_file: 'f' })).toHaveLength(10);
  });

  it('may hold a Unicode line separator', () => {
    expect(readEnvFile(file('# a\u2028b\nA=a\u2028b'))).toEqual({ A: 'a\u2028b' });
  });
});

describe('a ca', () => {
  it('must hold a certificate', () => {
    file('a key, perhaps');
    const expected = [expect.stringMatching(/^f holds no PEM certificate/)];
    expect(warningsOf({ health: { http: 'https://localhost/', ca: 'f' } })).toEqual(expected);
    expect(warningsOf({}, { notify: { webhook: 'https://localhost/', ca: 'f' } })).toEqual(expected);
  });

  it('is of no use to a probe without https', () => {
    expect(warningsOf({ ready: { tcp: 80, ca: 'f' } })).toEqual([expect.stringContaining('ready.ca has no effect')]);
  });
});
