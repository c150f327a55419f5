// Only a parent learns how a process ended (wait(2)). When we will exit and leave a command running, a wrapper shell
// stays as its parent. The exit file on descriptor 3 gets two lines: the command's pid, and later its status.
import type { SignalName } from '../../model/spec';
import type { ProcessInfo } from '../processes/process-info';

/** The wrapper is in its child's group, so it traps these. Ignoring them would be inherited (signal(7)). */
export const WRAPPER_SURVIVES: readonly SignalName[] = ['HUP', 'INT', 'QUIT', 'TERM', 'USR1', 'USR2', 'ALRM', 'PIPE'];

// The child runs in the foreground, since `&` would make it ignore INT and QUIT. The wrapper parks stderr on descriptor
// 4, or it would print "Terminated" in the service's log.
const SCRIPT = `trap : ${WRAPPER_SURVIVES.join(' ')}; exec 4>&2 2>/dev/null; "$@"; echo "status $?" >&3`;
export const WRAPPER_ARGV = ['/bin/sh', '-c', SCRIPT, 'simplevisor-wrapper'];

/** A session's leader gets a terminal as its controlling one by opening it (credentials(7)). */
export const TAKE_TERMINAL = ': </proc/self/fd/1';

// A command on a terminal always has the wrapper, which keeps the terminal open whatever the command closes. When a
// session's leader exits, the kernel sends HUP to the terminal's foreground, and that would cut short the descendants'
// time to stop. So the wrapper sleeps on, with no marker and no descriptor, until the terminal hangs up on it.
const LINGER = [
  `trap "" ${WRAPPER_SURVIVES.join(' ')}; trap - HUP`,
  '[ -t 1 ] && exec /usr/bin/env -i sleep 2147483647 </dev/null >&2 3>&- 4>&- 5>&-',
].join('; ');
export const TERMINAL_WRAPPER_ARGV = WRAPPER_ARGV.with(2, `${TAKE_TERMINAL}; ${SCRIPT}; ${LINGER}`);

/** The wrapped shell runs this first, to report its pid and take back stderr. */
export const ANNOUNCE_PID = 'echo "pid $$" >&3 && exec 2>&4 3>&- 4>&-';

export function isWrapper(info: ProcessInfo): boolean {
  const commandLine = info.commandLine();
  return [WRAPPER_ARGV, TERMINAL_WRAPPER_ARGV].some((argv) => commandLine.startsWith(argv.join(' ')));
}
