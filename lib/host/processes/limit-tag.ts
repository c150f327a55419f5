// A program that goes into the background leaves its session, its parent and its pipes, and may overwrite its
// environment too, as nginx does. Its resource limits stay, and /proc/PID/limits shows them. Linux has ignored the limit
// on file locks since 2.4.25 (getrlimit(2)), so that one can hold the run's nonce.

/** The option is -x in bash and -w in dash. Where there is no such limit, the other signs of a run must do. */
export function limitTagCommand(nonce: string): string {
  return `{ ulimit -S -x ${nonce} || ulimit -S -w ${nonce} || :; } 2>/dev/null`;
}

/** The tag in the text of /proc/PID/limits. */
export function limitTagIn(limits: string): string | undefined {
  return /^Max file locks +(\d+)/m.exec(limits)?.[1];
}
