import { closeSync, openSync, statSync } from 'node:fs';
import type { ChildStdio } from '../../model/capture';
import type { OutputRoute } from '../route';
import { openLog } from '../sinks/log-file';

/** Opens one descriptor for each route, and leaves none open if one fails. */
export function openStdio(routes: readonly OutputRoute[], open: (route: OutputRoute) => number): ChildStdio {
  const descriptors: number[] = [];
  const close = (): void => descriptors.splice(0).forEach((descriptor) => descriptor > 2 && closeSync(descriptor));
  try {
    for (const route of routes) descriptors.push(open(route));
  } catch (error) {
    close();
    throw error;
  }
  const [stdout = -1, stderr = stdout] = descriptors;
  return { stdout, stderr, close };
}

/** When no FIFO can be made, the child writes to its target itself, with no rotation or scanning. */
export function openDirectly({ target, rotation }: OutputRoute): number {
  if (target.kind === 'console') return target.stream === 'stdout' ? 1 : 2;
  try {
    if (target.kind === 'file' && !statSync(target.file, { throwIfNoEntry: false })?.isFIFO()) {
      return openLog(target.file, rotation, 0);
    }
  } catch {
    // The service must start even if its log cannot be opened.
  }
  return openSync('/dev/null', 'w');
}
