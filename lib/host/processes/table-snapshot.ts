import type { ProcessId } from '../../model/host';
import { memoize } from '../../util/memoize';
import { parseMarker, type Marker } from './env-marker';
import type { ProcessInfo } from './process-info';
import { childrenOf, procfs } from './procfs';
import { selfAndAncestors } from './table';

type IndexKey = string | number;

export interface MarkedProcess {
  readonly info: ProcessInfo;
  readonly marker: Marker;
}

/** What makes a marker credible on a process that does not run as our own user. */
export interface OwnerHints {
  /** The service's user. */
  readonly uid?: number;
  /** The session that the main process was in when a pid file named it. No stranger can join it. */
  readonly session?: number;
  /** The main process, which may have begun a session of its own since then. */
  readonly process?: ProcessId;
  /** The named pipes that the run writes to, which nobody else can open. */
  readonly pipes?: readonly string[];
}

/** The live processes at one moment. Indexes are built on demand, so that many runs can share one scan. */
export class ProcessSnapshot {
  readonly processes: readonly ProcessInfo[];
  private readonly byPid: Map<number, ProcessInfo>;
  private readonly unlisted = new Map<number, ProcessInfo | undefined>();
  private readonly markers = new Map<ProcessInfo, Marker | undefined>();
  private readonly indexes = new Map<string, Map<IndexKey, ProcessInfo[]>>();

  constructor(
    processes: readonly ProcessInfo[],
    private readonly markerName: string,
    /** Only our own descendants are listed, and any other process is read on demand. */
    private readonly isPartial = false,
  ) {
    this.processes = processes.filter(({ zombie, kernel }) => !zombie && !kernel);
    this.byPid = new Map(processes.map((info) => [info.pid, info]));
  }

  /** Also finds a zombie, because it still holds its pid. */
  get(pid: number): ProcessInfo | undefined {
    if (this.byPid.has(pid) || !this.isPartial) return this.byPid.get(pid);
    if (!this.unlisted.has(pid)) this.unlisted.set(pid, procfs.read(pid));
    return this.unlisted.get(pid);
  }

  childrenOf(pid: number): readonly ProcessInfo[] {
    if (this.isPartial && !this.byPid.has(pid)) return childrenOf(pid).flatMap((child) => procfs.read(child) ?? []);
    return this.find('parent', pid, ({ parent }) => [parent]);
  }

  inSession(id: number): readonly ProcessInfo[] {
    return this.find('session', id, ({ session, group }) => (session === group ? [session] : [session, group]));
  }

  markerOf(info: ProcessInfo): Marker | undefined {
    if (!this.markers.has(info)) this.markers.set(info, parseMarker(info.variable(this.markerName)));
    return this.markers.get(info);
  }

  markedWith(key: string, hints: OwnerHints = {}): MarkedProcess[] {
    const processes = this.find('key', key, (info) => [this.markerOf(info)?.key ?? '']);
    return processes.flatMap((info) => {
      const marker = this.markerOf(info);
      return marker && this.isCredible(info, hints) ? { info, marker } : [];
    });
  }

  /** These have yet to be found credible. */
  withLimitTag(nonce: string): readonly ProcessInfo[] {
    // If this very run has started us, all that we start inherits its tag, which then proves nothing.
    if (selfAndAncestors()[0]?.limitTag() === nonce) return [];
    return this.find('limit', nonce, (info) => [info.limitTag() ?? '']);
  }

  /** Any user can forge a marker or a tag, so it counts only if the process's user, session or output pipe also fits. */
  isCredible(info: ProcessInfo, { uid, session, process: main, pipes = [] }: OwnerHints): boolean {
    // A partial snapshot lists only our own descendants.
    if (this.isPartial) return true;
    if (session !== undefined && [session, main?.pid].includes(info.session)) return true;
    const starterUid = info.starterUid();
    if (starterUid !== undefined && (starterUid === uid || starterUid === process.geteuid?.())) return true;
    return info.outputPaths().some((path) => pipes.includes(path));
  }

  /** The unmarked orphans whose stdout or stderr is this pipe. */
  orphansWritingTo(pipe: string): readonly ProcessInfo[] {
    // An ancestor may be a subreaper too, as `systemd --user` is. Its children in its own session are not orphans.
    const isOrphan = ({ parent, session }: ProcessInfo): boolean =>
      parent === 1 || selfAndAncestors().some((ancestor) => ancestor.pid === parent && ancestor.session !== session);
    return this.find('outlet', pipe, (info) => (isOrphan(info) && !this.markerOf(info) ? info.outputPaths() : []));
  }

  private find(name: string, wanted: IndexKey, keysOf: (info: ProcessInfo) => IndexKey[]): ProcessInfo[] {
    const build = (): Map<IndexKey, ProcessInfo[]> => {
      const index = new Map<IndexKey, ProcessInfo[]>();
      for (const info of this.processes) for (const key of keysOf(info)) memoize(index, key, () => []).push(info);
      return index;
    };
    return memoize(this.indexes, name, build).get(wanted) ?? [];
  }
}
