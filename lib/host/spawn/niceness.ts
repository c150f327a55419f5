import { getPriority } from 'node:os';
import type { Argv } from '../../model/argv';
import { execSync } from '../exec-sync';
import { findTool } from './executable';

/** A command that execs its arguments at this niceness, or none. Throws when the system would refuse it. */
export function nicenessCommand(wanted: number | undefined): Argv {
  const own = getPriority();
  if (wanted === undefined || wanted === own) return [];
  const nice = findTool('nice');
  if (!nice) throw new Error(`cannot set nice to ${wanted}: the nice command is not installed`);
  const args = ['-n', String(wanted - own)];
  // nice(1) only warns when it is refused, and runs the program all the same.
  if (wanted < own && execSync(nice, [...args, 'true']).stderr !== '')
    throw new Error(`cannot set nice to ${wanted}: we are not allowed to go below ${own}`);
  return [nice, ...args];
}
