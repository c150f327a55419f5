import { quote } from '../source/problems';
import { refuse, ValueError } from '../values/value-error';
import { shellWords } from '../values/words';

type Complain = (message: string) => void;

/** The words that a key's list or string stands for. Only a string goes through the `shell`. */
export function argvOf(
  key: string,
  given: string | string[],
  shell: boolean | undefined,
  complain: Complain,
): string[] {
  if (typeof given !== 'string') return given;
  if (shell) return ['/bin/sh', '-c', given];
  try {
    const words = shellWords(given);
    return words[0] ? words : refuse('start it with a program');
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    complain(`${key} cannot be ${quote(given)}, ${error.message}`);
    return [];
  }
}

/** A program takes the socket only if `LISTEN_PID` is its own pid, so it must replace the shell and not be its child. */
export function withExec(script: string, complain: Complain): string {
  if (/(?:^|[\s;&|(])exec\s+[^\s\d<>]/.test(script)) return script;
  const isOneProgram = !/^(?:[({!#]|\w+=)|[;&|\n]/.test(script.trim().replace(/[<>]&/g, ''));
  if (!isOneProgram) complain('with pass: systemd the program must replace the shell, write exec before its name');
  return `exec ${script.trim()}`;
}
