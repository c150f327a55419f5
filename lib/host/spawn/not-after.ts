import { readFileSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { systemClock } from '../clock';
import type { ResolvedSpawn } from './resolve';

/** Has the child exit, and not run its program, once `Clock.now` has passed a time. That takes /proc/uptime. */
export function withDeadline(spawn: ResolvedSpawn, time: number | undefined): ResolvedSpawn {
  if (time === undefined) return spawn;
  const uptime = attempt(() => parseFloat(readFileSync('/proc/uptime', 'latin1')));
  if (!uptime) return spawn;
  // The clock is read second, so a freeze between the two only makes the limit earlier.
  const hundredths = Math.floor(uptime * 100 + (time - systemClock.now()) / 10);
  const check = [
    'read SIMPLEVISOR_UP _ </proc/uptime',
    `[ "\${SIMPLEVISOR_UP%.*}\${SIMPLEVISOR_UP#*.}" -lt ${hundredths} ]`,
  ];
  return { ...spawn, setup: [...spawn.setup, ...check] };
}
