// Fetches each pinned Node from the npm registry, the first time.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import nodes from '../../../bin/packaging/nodes.json';
import { BIN, PROJECT, Sandbox } from '../../e2e/support/sandbox';
import { describeIf } from '../../support/describe-if';
import { shortPass } from './short-pass';

const printed = (program: string, ...args: string[]) => execFileSync(program, args, { encoding: 'utf8' }).trim();

describeIf(process.platform === 'linux' && process.arch === 'x64')('the supervisor itself', () => {
  test.each(Object.keys(nodes))('runs on Node %s', async (major) => {
    const node = printed(process.execPath, join(PROJECT, 'bin/packaging/print-node.mjs'), major);
    expect(printed(node, '--version')).toBe(`v${nodes[major].version}`);
    const box = new Sandbox();
    box.command = [node, BIN];
    await shortPass(box, node);
  });
});
