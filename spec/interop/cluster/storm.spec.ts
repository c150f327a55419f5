import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { canEnclose, JITI } from '../../chaos/cluster/enclosure';
import { describeIf } from '../../support/describe-if';

// A busy machine makes failovers slow, so their times are only reported. It must never make them unsafe.

const PATIENCE_MS = 400_000;

async function storm(...options: string[]) {
  const argv = [JITI, join(__dirname, '../../chaos/main.ts'), '--cluster', '--json', ...options];
  const child = spawn(process.execPath, argv, { timeout: PATIENCE_MS - 10_000 });
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr)]);
  if (!stdout) throw new Error(stderr);
  const report = JSON.parse(stdout);
  return { ...report, stderr, discard: () => rmSync(report.folder, { recursive: true, force: true }) };
}

describeIf(canEnclose())('a short storm', () => {
  test(
    'shows no fault',
    async () => {
      const { figures, faults, late, ending, stderr, discard } = await storm('--faults', '10');
      process.stderr.write(`A short storm: ${JSON.stringify({ ...figures, late })}\n`);
      const found = Object.entries(faults).filter(([, count]) => count !== 0);
      if (ending || found.length > 0) throw new Error(`${JSON.stringify(found)} ${stderr}`);
      discard();
      expect(figures['new fences']).toBeGreaterThan(0);
      expect(figures['runs of jobs']).toBeGreaterThan(figures['runs whose due time is unknown']);
    },
    PATIENCE_MS,
  );

  test(
    'finds second copies when a guard is frozen with its daemon',
    async () => {
      const { faults, discard } = await storm(
        '--faults',
        '1',
        '--only',
        'daemon-freeze',
        '--freeze-guards',
        '--seed',
        '389',
      );
      discard();
      expect(faults['second copies']).toBeGreaterThan(0);
    },
    PATIENCE_MS,
  );
});
