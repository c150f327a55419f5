import { existsSync, rmSync } from 'node:fs';
import type { Log } from '../../model/log';
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { pathsIn } from '../../util/files';
import { backupsOf } from '../sinks/rotate';
import { IndexFile, logOfIndex } from './index-file';
import { MAX_SPAN_MS, type RecorderContext, TimeRecorder } from './recorder';

const SWEEP_INTERVAL_MS = 3_600_000;

/** The folder of time indexes, as its writer sees it. Its one timer runs only while some span is unsaved. */
export class TimeIndexes implements RecorderContext {
  isCatchingUp = false;
  private readonly unsaved = new Set<TimeRecorder>();
  private timer?: NodeJS.Timeout;
  private sweptAt = -Infinity;
  private hasWarned = false;

  constructor(
    private readonly folder: string,
    private readonly log?: Log,
  ) {}

  recorderFor(file: string): TimeRecorder {
    const index = new IndexFile(this.folder, file);
    if (!index.exists) this.sweep();
    return new TimeRecorder(file, index, this);
  }

  /** Gives no time to what `write` writes. */
  catchUp(write: () => void): void {
    this.isCatchingUp = true;
    try {
      write();
    } finally {
      this.isCatchingUp = false;
    }
  }

  saveSoon(recorder: TimeRecorder): void {
    this.unsaved.add(recorder);
    this.timer ??= setTimeout(() => this.saveAll(), MAX_SPAN_MS).unref();
  }

  cannotSave(error: unknown): void {
    if (!this.hasWarned) this.log?.('warning', `some lines in logs will have no time: ${messageOf(error)}`);
    this.hasWarned = true;
  }

  private saveAll(): void {
    this.timer = undefined;
    for (const recorder of this.unsaved) recorder.save();
    this.unsaved.clear();
  }

  /** Removes the indexes of logs that are gone. The folder gains files only with new logs, so it is swept only then. */
  private sweep(): void {
    if (performance.now() - this.sweptAt < SWEEP_INTERVAL_MS) return;
    this.sweptAt = performance.now();
    for (const name of pathsIn(this.folder)) {
      const log = logOfIndex(name);
      attempt(() => (log !== undefined && (existsSync(log) || backupsOf(log).length > 0)) || rmSync(name));
    }
  }
}
