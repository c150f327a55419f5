import { closeSync, constants, unlinkSync, writeSync } from 'node:fs';
import type { Exit, ProcessId } from '../../model/host';
import { exitOfShellStatus, readReport, REPORT_HEADER } from '../spawn/exit-shim';
import { blockUntil } from '../clock';
import { attempt } from '../../util/attempt';
import { idOf, isAlive } from '../processes/identity';
import { processTable } from '../processes/table';
import type { RunDirectory } from './run-directory';
import type { StartedRecord } from './record';

/** A living wrapper writes within a millisecond or so. This is for a machine that is swamped. */
const PATIENCE = 5000;

/** The file in which a wrapper tells its child's pid and status. */
export class Report {
  private readonly name: string;

  constructor(
    private readonly directory: RunDirectory,
    key: string,
  ) {
    this.name = `${key}.report`;
  }

  /** A new file, since the last run's wrapper may still hold the old one. Returns its descriptor. */
  begin(): number | undefined {
    attempt(() => unlinkSync(this.directory.file(this.name)));
    const descriptor = this.directory.open(this.name, constants.O_WRONLY | constants.O_APPEND | constants.O_EXCL);
    if (descriptor === undefined || attempt(() => writeSync(descriptor, REPORT_HEADER))) return descriptor;
    closeSync(descriptor);
    return undefined;
  }

  /** The wrapper's child, even if that has gone already. */
  leader(wrapper: ProcessId | undefined, nonce: string | undefined): ProcessId | undefined {
    const pid = this.read('pid', wrapper);
    if (pid === undefined) return undefined;
    const entry = attempt(() => processTable().read(pid));
    return idOf(entry && entry.parent === wrapper?.pid ? entry : { pid, start: `gone-${nonce}` });
  }

  /** Ask only once the main process has ended. */
  exit({ process, wrapper, exitCodes, reports }: StartedRecord): Exit | undefined {
    if (!reports || this.read('pid', undefined) !== process.pid) return undefined;
    const status = this.read('status', wrapper);
    return status === undefined ? undefined : exitOfShellStatus(status, exitCodes);
  }

  private read(line: 'pid' | 'status', wrapper: ProcessId | undefined): number | undefined {
    const look = (): number | undefined => readReport(this.directory.file(this.name))[line];
    if (wrapper) blockUntil(() => look() ?? (isAlive(wrapper) ? undefined : 'gone'), PATIENCE);
    return look();
  }
}
