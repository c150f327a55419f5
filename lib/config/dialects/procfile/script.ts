/** What a shell does itself, and `exec` therefore cannot run, or would run another version of. */
const SHELL_WORDS = new Set(
  `. alias bg break case cd command continue echo eval exec exit export false fc fg for getopts hash if jobs kill local
  printf pwd read readonly return set shift source test time times trap true type ulimit umask unalias unset until wait
  while`.split(/\s+/),
);

/**
 * A lone program replaces its shell, so that its own pid is the one that `status` shows and `signal` reaches. Not every
 * `sh` does that by itself.
 */
export function scriptOf(command: string): string {
  const program = /^[\w./][\w./-]*(?=\s|$)/.exec(command)?.[0];
  const isLone = program !== undefined && !SHELL_WORDS.has(program) && !/[;|]|(?<![<>])&/.test(command);
  return isLone ? `exec ${command}` : command;
}
