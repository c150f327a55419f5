// Only a parent learns how a process ended. When we exit and leave a command running, a shell stays as its parent, and
// appends two lines to a report on descriptor 3: the pid, and later the status.
import { readFileSync } from 'node:fs';
import type { Exit } from '../../model/host';
import type { Argv, SignalName } from '../../model/spec';
import { withSpareDescriptor } from '../descriptors';
import { attempt } from '../../util/attempt';
import type { ProcessInfo } from '../processes/process-info';
import { signalName } from '../processes/signals';

export const REPORT_HEADER = 'version 1\n';

/** It shares its child's group. Traps, unlike ignored signals, are not passed on. */
export const WRAPPER_SURVIVES: readonly SignalName[] = ['HUP', 'INT', 'QUIT', 'TERM', 'USR1', 'USR2', 'ALRM', 'PIPE'];

// The child runs in the foreground, since `&` would make it ignore INT and QUIT. Stderr is set aside meanwhile, or the
// shell would say "Terminated" in the service's log.
const SCRIPT = `trap : ${WRAPPER_SURVIVES.join(' ')}; exec 4>&2 2>/dev/null; "$@"; echo "status $?" >&3`;
const PREFIX = ['/bin/sh', '-c', SCRIPT, 'simplevisor-wrapper'];

/** What the wrapped shell does first. */
export const ANNOUNCE = 'echo "pid $$" >&3 && exec 2>&4 3>&- 4>&-';

const HIGHEST_SIGNAL = 64;

export function wrap(argv: Argv): Argv {
  return [...PREFIX, ...argv];
}

export function isWrapper(entry: ProcessInfo): boolean {
  return entry.commandLine().startsWith(PREFIX.join(' '));
}

export function readReport(file: string): { readonly pid?: number; readonly status?: number } {
  const text = attempt(() => withSpareDescriptor(() => readFileSync(file, 'latin1'))) ?? '';
  const [, pid, status] = /^version 1\npid (\d+)\n(?:status (\d+)\n)?/.exec(text) ?? [];
  return { pid: pid ? Number(pid) : undefined, status: status ? Number(status) : undefined };
}

/** A shell gives 128 + n both for that exit code and for signal n. */
export function exitOfShellStatus(status: number, exitCodes: readonly number[] = []): Exit {
  const signalled = status > 128 && status <= 128 + HIGHEST_SIGNAL && !exitCodes.includes(status);
  return signalled ? { signal: signalName(status - 128) } : { code: status };
}
