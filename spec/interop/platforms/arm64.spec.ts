// `npm run test:arm64` runs this under qemu-user, which is too slow for every commit.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Sandbox } from '../../e2e/support/sandbox';
import { describeIf } from '../../support/describe-if';
import { unpackPackages } from './packages';
import { shortPass } from './short-pass';

const LONG = 900_000;

describeIf(process.env.SPEC_ARM64 === '1')('on arm64', () => {
  let folder: string;
  beforeAll(() => void (folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-arm64-')))));
  afterAll(() => rmSync(folder, { recursive: true, force: true }), LONG);

  test(
    'the Debian package runs a tree',
    async () => {
      const prefix = unpackPackages(folder, 'arm64').package;
      const node = join(prefix, 'lib/simplevisor-ts/runtime/simplevisor-ts');
      expect(execFileSync(node, ['-p', 'process.arch'], { encoding: 'utf8' })).toBe('arm64\n');
      const box = new Sandbox();
      box.command = [join(prefix, 'bin/simplevisor-ts')];
      await shortPass(box, node);
    },
    LONG,
  );
});
