import { closeSync, mkdirSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { ChildStdio } from '../../model/capture';
import type { Route } from '../route';

/** Opens one descriptor for each route, and leaves none open if one fails. */
export function outletsOf(routes: readonly Route[], open: (route: Route) => number): ChildStdio {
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

export function withStdin(outlets: ChildStdio, stdin: number): ChildStdio {
  const close = (): void => {
    closeSync(stdin);
    outlets.close();
  };
  return { ...outlets, stdin, close };
}

/** The last resort when no FIFO can be made: the child writes by itself, with no rotation and no one listening. */
export function openDirectly({ target }: Route): number {
  if (target.kind === 'console') return target.stream === 'stdout' ? 1 : 2;
  try {
    if (target.kind === 'file' && !statSync(target.file, { throwIfNoEntry: false })?.isFIFO()) {
      mkdirSync(dirname(target.file), { recursive: true });
      return openSync(target.file, 'a', 0o640);
    }
  } catch {
    // Running matters more than logging.
  }
  return openSync('/dev/null', 'w');
}
