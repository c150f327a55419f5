import type { Program } from '../../model/spec';
import { ask } from '../tools';

const BLOCK = 512;

const allowed = new Set<string>();

/** Shell commands that set the limits. Throws when the system would refuse one. */
export function limitCommands({ nofile, core }: Pick<Program, 'nofile' | 'core'>): string[] {
  const commands = [];
  // Linux has no unlimited number of files, so that means all that we may have.
  if (nofile !== undefined)
    commands.push(tried('nofile', nofile, '-n', nofile === Infinity ? '"$(ulimit -Hn)"' : nofile));
  if (core !== undefined)
    commands.push(tried('core', core, '-c', core === Infinity ? 'unlimited' : Math.ceil(core / BLOCK)));
  return commands;
}

function tried(name: string, limit: number, flag: string, value: string | number): string {
  const command = `ulimit ${flag} ${value}`;
  if (!allowed.has(command) && !ask('/bin/sh', ['-c', command]).ok) {
    throw new Error(
      `cannot set ${name} to ${limit === Infinity ? 'unlimited' : limit}: more than the system allows us`,
    );
  }
  allowed.add(command);
  return command;
}
