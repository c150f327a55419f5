import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { hasProcfs, procfs } from '../../../lib/host/processes/procfs';
import { describeIf } from '../world';

const NAMES = ['\rUid: 7', '\u2028Uid: 7', '\rFDSize: 999', '\rVmRSS: 0', 'a) Z 1 (\nUid: 7'];

it('serves where /proc is Linux’s', () => {
  expect(hasProcfs()).toBe(process.platform === 'linux');
});

describeIf(hasProcfs())('a process in /proc', () => {
  it.each(NAMES)('takes nothing from the name of a process that calls itself %j', async (name) => {
    const child = spawn('/bin/sh', ['-c', 'printf %s "$0" > /proc/$$/comm; echo named; read -r end', name]);
    try {
      await once(child.stdout, 'data');
      const entry = procfs.read(child.pid!)!;
      expect(entry).toMatchObject({ name, parent: process.pid, zombie: false });
      expect(entry.starterUid()).toBe(process.getuid!());
      expect(entry.isTagged()).toBe(false);
      expect(entry.residentBytes()).toBeGreaterThan(0);
    } finally {
      child.stdin.end();
      await once(child, 'exit');
    }
  });
});
