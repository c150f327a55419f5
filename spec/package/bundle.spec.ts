import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

test.each(['cli.js', 'keeper.js'])(
  '%s is plain ASCII, since one other character makes V8 keep it at twice the size',
  (name) => {
    const bundle = readFileSync(join(__dirname, '../../dist', name), 'utf8');
    expect(bundle.match(/.{0,40}\P{ASCII}.{0,40}/gu)).toBeNull();
  },
);

test('winston stays silent under a DEBUG that is meant for a service', () => {
  const bundle = join(__dirname, '../../dist/vendor/winston.js');
  expect(execFileSync(process.execPath, [bundle], { env: { DEBUG: '*' }, encoding: 'utf8' })).toBe('');
});
