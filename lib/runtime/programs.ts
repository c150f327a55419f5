import { planner } from '../host/birth/plan';
import { messageOf } from '../model/errors';
import type { Program } from '../model/spec';
import type { Hide } from './secrets';

/** Why a launch would fail before there was a process, in the words that the launch would use. */
export function obstacleTo(program: Program): string | undefined {
  try {
    planner('')(program);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Writes a command as a shell would read it, less its secrets. */
export function commandWriter(hide: Hide): (argv: readonly string[]) => string {
  const quoted = (word: string): string =>
    /^[\w@%+=:,./*-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return (argv) => argv.map((word) => quoted(hide(word))).join(' ');
}
