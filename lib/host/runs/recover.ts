import type { ProcessId } from '../../model/host';
import { attempt } from '../../util/attempt';
import { systemClock } from '../clock';
import type { HostContext } from '../context';
import { launchTime, parseMarker, UNSTAMPED } from '../processes/env-marker';
import { bootId, infoOf, idOf, isAlive, isSame } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { processTable } from '../processes/table';
import type { MarkedProcess, ProcessSnapshot } from '../processes/table-snapshot';
import { isWrapper } from '../spawn/exit-shim';
import { snapshotAfterSpawn } from '../spawn/interrupted-spawn';
import { uidOf } from '../users';
import { ExitFile } from './exit-file';
import { readRecord, writeRecord, type StartedRecord, type RunRecord } from './record';

/** A process's start time may differ by this much from the launch time in its marker. */
const START_TOLERANCE_MS = 1500;

/**
 * Works out what an earlier supervisor left of one service, from the run record, the process that the store remembers,
 * and markers. The result has an `exit` unless its main process is alive.
 */
export class Recovery {
  private readonly exitFile: ExitFile;
  private readonly record: RunRecord | undefined;
  private afterSpawn: ProcessSnapshot | undefined;

  constructor(
    private readonly context: HostContext,
    private readonly key: string,
    private readonly user: string | undefined,
  ) {
    this.record = readRecord(context.directory, key);
    this.exitFile = new ExitFile(context.directory, key, this.record);
  }

  /** The run that the latest one was started beside, if we were killed before either had gone. */
  former(): StartedRecord | undefined {
    const former = this.record?.former;
    return former && (isAlive(former.process) ? former : this.ended(former));
  }

  find(remembered: ProcessId | undefined): StartedRecord | undefined {
    const { record } = this;
    const known = remembered?.boot === bootId() ? remembered : undefined;
    const recorded = record?.process && { ...record, process: record.process };
    const current = recorded?.released ? undefined : recorded;
    const asKnown = known && isSame(recorded?.process, known) ? recorded : undefined;

    if (current && !current.exit && isAlive(current.process)) return current;
    if (known && isAlive(known)) return asKnown ? { ...asKnown, released: false } : this.describe(known);
    // The record and the store may both be out of date, so look for a later run before believing in a death.
    const later = this.markedLeader(known);
    if (later) return this.describe(later);
    const last = current ?? this.interrupted() ?? asKnown ?? (known && this.describeLost(known));
    return last && (isAlive(last.process) ? last : this.ended(last));
  }

  private ended(record: StartedRecord): StartedRecord {
    const exitFile = new ExitFile(this.context.directory, this.key, record);
    return { ...record, exit: record.exit ?? infoOf(record.process)?.exit ?? exitFile.exit(record) ?? {} };
  }

  private snapshot(): ProcessSnapshot {
    const { context, record } = this;
    if (!record?.nonce || record.process || record.released) return context.tableCache.recent();
    return (this.afterSpawn ??= snapshotAfterSpawn(context, record.nonce, record.launcher));
  }

  private marked(): MarkedProcess[] {
    const hints = { uid: this.uid(), pipes: this.record?.pipes };
    return attempt(() => this.snapshot().markedWith(this.key, hints)) ?? [];
  }

  private uid(): number | undefined {
    const { record, user } = this;
    return record?.uid ?? (user === undefined ? undefined : uidOf(user));
  }

  /** Finds by its marker the live main process of a run that neither the record nor the store names. */
  private markedLeader(known: ProcessId | undefined): ProcessId | undefined {
    const { record } = this;
    const isUnaccounted = ({ marker }: MarkedProcess): boolean => {
      if (record && marker.nonce === record.nonce) return !record.process && !record.released;
      if (record) return launchTime(marker.nonce) > record.startedAt;
      return (
        !known || marker.leader !== undefined || !(launchTime(marker.nonce) <= startOf(known) + START_TOLERANCE_MS)
      );
    };
    const leads = ({ info, marker }: MarkedProcess): boolean => {
      if (marker.leader) return marker.leader === info.pid;
      if (info.session !== info.pid || isWrapper(info)) return false;
      // Without this run's record, rejecting a process could start a second copy, so any session leader will do.
      return marker.leader === UNSTAMPED || marker.nonce !== record?.nonce || info.isTagged();
    };
    const candidates = this.marked().filter((found) => isUnaccounted(found) && leads(found));
    candidates.sort(
      (one, other) =>
        Number(other.marker.nonce) - Number(one.marker.nonce) ||
        Number(one.info.start) - Number(other.info.start) ||
        one.info.pid - other.info.pid,
    );
    return candidates.map(({ info }) => idOf(info)).find(isAlive);
  }

  /** Handles a launch that was killed before it recorded the pid, and whose main process shows no marker. */
  private interrupted(): StartedRecord | undefined {
    const { record } = this;
    if (!record || record.process || record.released) return undefined;
    const traces = this.marked().filter(({ marker }) => marker.nonce === record.nonce);
    const shell = traces.find(({ info, marker }) => marker.leader === UNSTAMPED && info.session === info.pid);
    const wrapper = shell && idOf(shell.info);
    const reported = record.reports ? this.exitFile.leader(wrapper, record.nonce) : undefined;
    if (reported) return { ...record, process: reported, wrapper };
    const trace = traces[0]?.info ?? this.writers(record)[0] ?? this.tagged(record)[0];
    return trace && { ...record, process: idOf({ pid: trace.session, start: `gone-${record.nonce}` }) };
  }

  private writers({ pipes = [] }: RunRecord): ProcessInfo[] {
    return attempt(() => pipes.flatMap((pipe) => this.snapshot().orphansWritingTo(pipe))) ?? [];
  }

  private tagged({ nonce, hasLimitTag }: RunRecord): readonly ProcessInfo[] {
    return (hasLimitTag && nonce && attempt(() => this.snapshot().withLimitTag(nonce))) || [];
  }

  /** Rebuilds the record of a living process from the process itself. */
  private describe(process: ProcessId): StartedRecord {
    const info = infoOf(process);
    const marker = parseMarker(attempt(() => info?.variable(this.context.markerName)));
    const nonce = marker?.key === this.key ? marker.nonce : this.nonceFromMarkers(process);
    const parent = info && attempt(() => processTable().read(info.parent));
    const wrapper = parent && attempt(() => isWrapper(parent)) ? idOf(parent) : undefined;
    const startedAt = nonce ? launchTime(nonce) : startOf(process);
    const intent = nonce && nonce === this.record?.nonce ? this.record : { nonce, startedAt, reports: !!wrapper };
    const described = { ...intent, process, wrapper, uid: this.uid() };
    // The marker dies with the process, and a successor needs the nonce to find the descendants.
    if (nonce) writeRecord(this.context.directory, this.key, described);
    return described;
  }

  /** Builds a record for a dead process that only the store remembers. */
  private describeLost(process: ProcessId): StartedRecord {
    const nonce = this.nonceFromMarkers(process);
    return { process, startedAt: startOf(process), nonce, reports: !this.record, uid: this.uid() };
  }

  /** Without a record, takes the nonce from a marker that has this pid stamped in or dates from about its start. */
  private nonceFromMarkers(process: ProcessId): string | undefined {
    const isSameRun = ({ marker }: MarkedProcess): boolean =>
      marker.leader
        ? marker.leader === process.pid
        : Math.abs(launchTime(marker.nonce) - startOf(process)) < START_TOLERANCE_MS;
    return this.record ? undefined : this.marked().find(isSameRun)?.marker.nonce;
  }
}

/** The process's start time by `Clock.now`. */
function startOf({ start }: ProcessId): number {
  return systemClock.now() - (attempt(() => processTable().age(start)) || 0);
}
