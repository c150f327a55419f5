import type { ProcessId } from '../../model/host';
import { accountOf } from '../users';
import { isWrapper } from '../spawn/exit-shim';
import { systemClock } from '../clock';
import type { HostContext } from '../context';
import { attempt } from '../../util/attempt';
import { bootId, entryOf, idOf, isAlive, isSame } from '../processes/identity';
import type { ProcessInfo } from '../processes/process-info';
import { launchTime, parseMarker, UNSTAMPED } from '../processes/env-marker';
import type { Marked } from '../processes/table-snapshot';
import { processTable } from '../processes/table';
import { readRecord, writeRecord, type StartedRecord, type RunRecord } from './record';
import { Report } from './exit-file';

/** How far a process's start time may be from the launch that its marker names. */
const START_BLUR = 1500;

/** Works out what an earlier supervisor left of one service. A record with no `exit` is of a living process. */
export class Recovery {
  private readonly report: Report;
  private readonly record: RunRecord | undefined;

  constructor(
    private readonly context: HostContext,
    private readonly key: string,
    private readonly user: string | undefined,
  ) {
    this.report = new Report(context.directory, key);
    this.record = readRecord(context.directory, key);
  }

  find(remembered: ProcessId | undefined): StartedRecord | undefined {
    const { record } = this;
    const known = remembered?.boot === bootId() ? remembered : undefined;
    const recorded = record?.process && { ...record, process: record.process };
    const current = recorded?.released ? undefined : recorded;
    const asKnown = known && isSame(recorded?.process, known) ? recorded : undefined;

    if (current && !current.exit && isAlive(current.process)) return current;
    if (known && isAlive(known)) return asKnown ? { ...asKnown, released: false } : this.describe(known);
    // Record and store may both be behind, so a death is not believed until no later run is found.
    const later = this.markedLeader(known);
    if (later) return this.describe(later);
    const last = current ?? this.interrupted() ?? asKnown ?? (known && this.describeLost(known));
    return last && (isAlive(last.process) ? last : this.ended(last));
  }

  private ended(record: StartedRecord): StartedRecord {
    return { ...record, exit: record.exit ?? entryOf(record.process)?.exit ?? this.report.exit(record) ?? {} };
  }

  private marked(): Marked[] {
    const credentials = { uid: this.uid(), pipes: this.record?.pipes };
    return attempt(() => this.context.census.recent().markedWith(this.key, credentials)) ?? [];
  }

  private uid(): number | undefined {
    const { record, user } = this;
    return record?.uid ?? (user === undefined ? undefined : attempt(() => accountOf(user).uid));
  }

  private markedLeader(known: ProcessId | undefined): ProcessId | undefined {
    const { record } = this;
    const isUnaccounted = ({ marker }: Marked): boolean => {
      if (record && marker.nonce === record.nonce) return !record.process && !record.released;
      if (record) return launchTime(marker.nonce) > record.startedAt;
      return !known || marker.leader !== undefined || !(launchTime(marker.nonce) <= startOf(known) + START_BLUR);
    };
    const leads = ({ entry, marker }: Marked): boolean => {
      if (marker.leader) return marker.leader === entry.pid;
      if (entry.session !== entry.pid || isWrapper(entry)) return false;
      // With no record to clear the run by, a doubt would start a twin. Then the first to lead a session is taken.
      return marker.leader === UNSTAMPED || marker.nonce !== record?.nonce || entry.isBranded();
    };
    const candidates = this.marked().filter((found) => isUnaccounted(found) && leads(found));
    candidates.sort(
      (one, other) =>
        Number(other.marker.nonce) - Number(one.marker.nonce) ||
        Number(one.entry.start) - Number(other.entry.start) ||
        one.entry.pid - other.entry.pid,
    );
    return candidates.map(({ entry }) => idOf(entry)).find(isAlive);
  }

  /** A launch that was cut short before it could record the pid, and whose main process shows no marker. */
  private interrupted(): StartedRecord | undefined {
    const { record } = this;
    if (!record || record.process || record.released) return undefined;
    const traces = this.marked().filter(({ marker }) => marker.nonce === record.nonce);
    const shell = traces.find(({ entry, marker }) => marker.leader === UNSTAMPED && entry.session === entry.pid);
    const wrapper = shell && idOf(shell.entry);
    const reported = record.reports ? this.report.leader(wrapper, record.nonce) : undefined;
    if (reported) return { ...record, process: reported, wrapper };
    const trace = traces[0]?.entry ?? this.writers(record)[0];
    return trace && { ...record, process: idOf({ pid: trace.session, start: `gone-${record.nonce}` }) };
  }

  private writers({ pipes = [] }: RunRecord): ProcessInfo[] {
    return attempt(() => pipes.flatMap((pipe) => this.context.census.recent().orphansWritingTo(pipe))) ?? [];
  }

  /** Rebuilds the record of a living process from the process itself. */
  private describe(process: ProcessId): StartedRecord {
    const entry = entryOf(process);
    const marker = parseMarker(attempt(() => entry?.variable(this.context.markerName)));
    const nonce = marker?.key === this.key ? marker.nonce : this.nonceOfKin(process);
    const parent = entry && attempt(() => processTable().read(entry.parent));
    const wrapper = parent && attempt(() => isWrapper(parent)) ? idOf(parent) : undefined;
    const startedAt = nonce ? launchTime(nonce) : startOf(process);
    const intent = nonce && nonce === this.record?.nonce ? this.record : { nonce, startedAt, reports: !!wrapper };
    const described = { ...intent, process, wrapper, uid: this.uid() };
    // The marker will go with the process, and a successor needs it to find what that leaves behind.
    if (nonce) writeRecord(this.context.directory, this.key, described);
    return described;
  }

  /** A dead process that only the store remembers. */
  private describeLost(process: ProcessId): StartedRecord {
    return {
      process,
      startedAt: startOf(process),
      nonce: this.nonceOfKin(process),
      reports: !this.record,
      uid: this.uid(),
    };
  }

  /** With no record, a process's kin are those that bear its stamp, or were marked at about its start. */
  private nonceOfKin(process: ProcessId): string | undefined {
    const isKin = ({ marker }: Marked): boolean =>
      marker.leader
        ? marker.leader === process.pid
        : Math.abs(launchTime(marker.nonce) - startOf(process)) < START_BLUR;
    return this.record ? undefined : this.marked().find(isKin)?.marker.nonce;
  }
}

/** By `Clock.now`. */
function startOf({ start }: ProcessId): number {
  return systemClock.now() - (attempt(() => processTable().age(start)) || 0);
}
