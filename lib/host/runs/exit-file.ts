import { closeSync, constants, readFileSync, statSync, unlinkSync, writeSync } from 'node:fs';
import type { Exit, ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { blockUntil } from '../clock';
import { withSpareDescriptor } from '../descriptors';
import { idOf, isAlive } from '../processes/identity';
import { signalName } from '../processes/signals';
import { processTable } from '../processes/table';
import type { RunRecord, StartedRecord } from './record';
import type { RunDirectory } from './run-directory';

/** A live wrapper writes within about a millisecond. The rest of this is for an overloaded machine. */
const WRITE_TIMEOUT_MS = 5000;
const HEADER = 'version 1\n';
const CONTENT = /^version 1\npid (?<pid>\d+)\n(?:status (?<status>\d+)\n)?/;
const MAX_SIGNAL = 64;

/** The file in which the wrapper shell (see spawn/exit-shim.ts) records its child's pid and exit status. */
export class ExitFile {
  private readonly name: string;

  constructor(
    private readonly directory: RunDirectory,
    key: string,
    record: Pick<RunRecord, 'reportsApart'> | undefined,
  ) {
    this.name = `${key}.report${record?.reportsApart ? '2' : ''}`;
  }

  /** Creates a new file, because the last run's wrapper may still hold the old one. Returns its descriptor. */
  create(): number | undefined {
    attempt(() => unlinkSync(this.directory.file(this.name)));
    const descriptor = this.directory.open(this.name, constants.O_WRONLY | constants.O_APPEND | constants.O_EXCL);
    if (descriptor === undefined || attempt(() => writeSync(descriptor, HEADER))) return descriptor;
    closeSync(descriptor);
    return undefined;
  }

  /** Identifies the wrapper's child. One that has already gone gets a start time that matches no process. */
  leader(wrapper: ProcessId | undefined, nonce: string | undefined): ProcessId | undefined {
    const pid = this.read('pid', wrapper);
    if (pid === undefined) return undefined;
    const info = attempt(() => processTable().read(pid));
    return idOf(info && info.parent === wrapper?.pid ? info : { pid, start: `gone-${nonce}` });
  }

  /** Call this only after the main process has ended, because it blocks until the wrapper has written. */
  exit({ process, wrapper, exitCodes = [], reports }: StartedRecord): Exit | undefined {
    if (!reports || this.read('pid', undefined) !== process.pid) return undefined;
    const status = this.read('status', wrapper);
    if (status === undefined) return undefined;
    // A shell reports 128 + n both for that exit code and for a death by signal n.
    const signalled = status > 128 && status <= 128 + MAX_SIGNAL && !exitCodes.includes(status);
    return signalled ? { signal: signalName(status - 128) } : { code: status };
  }

  /** Milliseconds since the last line was written. It rests on the wall clock, so it is good only for advice. */
  age(): number | undefined {
    return attempt(() => Date.now() - statSync(this.directory.file(this.name)).mtimeMs);
  }

  private read(line: 'pid' | 'status', wrapper: ProcessId | undefined): number | undefined {
    const poll = (): number | undefined => {
      const text = attempt(() => withSpareDescriptor(() => readFileSync(this.directory.file(this.name), 'latin1')));
      const digits = CONTENT.exec(text ?? '')?.groups?.[line];
      return digits ? Number(digits) : undefined;
    };
    if (wrapper) blockUntil(() => poll() ?? (isAlive(wrapper) ? undefined : 'gone'), WRITE_TIMEOUT_MS);
    return poll();
  }
}
