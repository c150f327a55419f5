import { normalize } from 'node:path';
import fc from 'fast-check';
import { logFileOf } from '../../lib/output';
import { DEFAULT_OUTPUT } from '../../lib/model/defaults';

const logOf = (path: string) => logFileOf(path, DEFAULT_OUTPUT, 'stdout', '/logs')!;

describe('logFileOf', () => {
  it('mirrors the tree, and sends stderr after stdout', () => {
    expect(logFileOf('shop/web', DEFAULT_OUTPUT, 'stderr', '/logs')).toBe('/logs/shop/web.log');
  });

  it.each(['none', 'inherit', 'syslog', { file: '/dev/stderr' }, { file: '/dev/null' }] as const)(
    'has no file for %j',
    (stdout) => expect(logFileOf('a', { ...DEFAULT_OUTPUT, stdout }, 'stdout', '/logs')).toBeUndefined(),
  );

  it('gives any two services files of their own inside the folder', () => {
    const name = fc.constantFrom('a', '..', '.', '%2E', 'a.log', 'a.log.1', '\0', 'é'.repeat(300), 'é'.repeat(301));
    const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join('/'));
    const property = fc.property(fc.uniqueArray(path, { minLength: 2, maxLength: 2 }), (paths) => {
      const [one, other] = paths.map(logOf);
      expect(normalize(one)).toMatch(/^\/logs\/[^\0]+$/);
      expect(one.split('/').every((part) => Buffer.byteLength(part) < 230)).toBe(true);
      expect(other.replace(one, '#')).not.toMatch(/^#(\.\d+)?(\/|$)/);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
