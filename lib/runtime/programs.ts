import { planFor } from '../host/birth/plan';
import { messageOf } from '../model/errors';
import type { Config, Program } from '../model/spec';
import { Blanks } from '../store/blanks';

/** Why a launch would fail before there was a process, in the words that the launch would use. */
export function obstacleTo(program: Program): string | undefined {
  try {
    planFor(program, '');
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Writes a command as a shell would read it, less what the config drew from the environment. */
export function commandWriter({ expandedEnv }: Config): (argv: readonly string[]) => string {
  const blanks = new Blanks(expandedEnv);
  const quoted = (word: string): string =>
    /^[\w@%+=:,./*-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return (argv) => argv.map((word) => quoted(blanks.hide(word))).join(' ');
}
