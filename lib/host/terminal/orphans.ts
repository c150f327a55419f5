import { statSync } from 'node:fs';
import type { Terminal } from '../../model/host';
import { attempt } from '../../util/attempt';
import type { ProcessInfo } from '../processes/process-info';
import type { ProcessSnapshot } from '../processes/table-snapshot';

/** The unmarked orphans whose stdout or stderr is this terminal. Its name is another's once the relay has gone. */
export function orphansOn(snapshot: ProcessSnapshot, { device, relay }: Terminal): ProcessInfo[] {
  const holder = snapshot.get(relay.pid);
  if (holder?.start !== relay.start || holder.zombie) return [];
  // A container has terminals of the same names, so the files themselves are compared.
  return snapshot.orphansWritingTo(device).filter(({ pid }) => {
    return [1, 2].some((descriptor) => isSameFile(`/proc/${pid}/fd/${descriptor}`, device));
  });
}

function isSameFile(...files: [string, string]): boolean {
  const [one, other] = files.map((file) => attempt(() => statSync(file)));
  return one !== undefined && one.dev === other?.dev && one.ino === other.ino;
}
