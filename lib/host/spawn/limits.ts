import type { Program } from '../../model/spec';
import { execSync } from '../exec-sync';

const BLOCK_BYTES = 512;
/** Falls back to the hard limit, because a cap on core files is no reason to keep a service down. */
const RAISE_CORE_LIMIT = '{ ulimit -c unlimited 2>/dev/null || ulimit -c "$(ulimit -Hc)"; }';

const allowed = new Set<string>();

/** Shell commands that set the limits. Throws when the system would refuse one. */
export function limitCommands({ nofile, core }: Pick<Program, 'nofile' | 'core'>): string[] {
  const commands = [];
  // Linux allows no unlimited number of open files (getrlimit(2)), so `unlimited` means the hard limit.
  if (nofile !== undefined)
    commands.push(checkedUlimit('nofile', nofile, '-n', nofile === Infinity ? '"$(ulimit -Hn)"' : nofile));
  if (core === Infinity) commands.push(RAISE_CORE_LIMIT);
  else if (core !== undefined) commands.push(checkedUlimit('core', core, '-c', Math.ceil(core / BLOCK_BYTES)));
  return commands;
}

function checkedUlimit(name: string, limit: number, flag: string, value: string | number): string {
  const command = `ulimit ${flag} ${value}`;
  if (!allowed.has(command) && !execSync('/bin/sh', ['-c', command]).ok) {
    const wanted = limit === Infinity ? 'unlimited' : limit;
    throw new Error(`cannot set ${name} to ${wanted}: more than the system allows us`);
  }
  allowed.add(command);
  return command;
}
