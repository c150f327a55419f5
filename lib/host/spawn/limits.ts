import type { Program } from '../../model/spec';
import { execSync } from '../exec-sync';

const BLOCK = 512;
/** A system that caps core files is no reason to keep a service down. */
const LARGEST_CORE = '{ ulimit -c unlimited 2>/dev/null || ulimit -c "$(ulimit -Hc)"; }';

const allowed = new Set<string>();

/** Shell commands that set the limits. Throws when the system would refuse one. */
export function limitCommands({ nofile, core }: Pick<Program, 'nofile' | 'core'>): string[] {
  const commands = [];
  // Linux has no unlimited number of files, so that means all that we may have.
  if (nofile !== undefined)
    commands.push(tried('nofile', nofile, '-n', nofile === Infinity ? '"$(ulimit -Hn)"' : nofile));
  if (core === Infinity) commands.push(LARGEST_CORE);
  else if (core !== undefined) commands.push(tried('core', core, '-c', Math.ceil(core / BLOCK)));
  return commands;
}

function tried(name: string, limit: number, flag: string, value: string | number): string {
  const command = `ulimit ${flag} ${value}`;
  if (!allowed.has(command) && !execSync('/bin/sh', ['-c', command]).ok) {
    throw new Error(
      `cannot set ${name} to ${limit === Infinity ? 'unlimited' : limit}: more than the system allows us`,
    );
  }
  allowed.add(command);
  return command;
}
