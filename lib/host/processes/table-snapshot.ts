import type { ProcessInfo } from './process-info';
import { lineage } from './ancestors';
import { parseMarker, type Marker } from './env-marker';

export interface Marked {
  readonly entry: ProcessInfo;
  readonly marker: Marker;
}

/** What, besides being our user's, lends credit to a process that bears a service's marker. */
export interface Credentials {
  /** The service's user. */
  readonly uid?: number;
  /** The named pipes that the run writes to, which nobody else can open. */
  readonly pipes?: readonly string[];
}

/** How to look up processes that a partial snapshot has not listed. */
interface Beyond {
  read(pid: number): ProcessInfo | undefined;
  childrenOf(pid: number): ProcessInfo[];
}

/** The live processes of one moment, indexed on demand so that a thousand families can share the look. */
export class Snapshot {
  readonly entries: readonly ProcessInfo[];
  private readonly byPid: Map<number, ProcessInfo>;
  private readonly unlisted = new Map<number, ProcessInfo | undefined>();
  private readonly markers = new Map<ProcessInfo, Marker | undefined>();
  private readonly indexes = new Map<string, Map<string | number, ProcessInfo[]>>();

  constructor(
    entries: readonly ProcessInfo[],
    private readonly markerName: string,
    private readonly beyond?: Beyond,
  ) {
    this.entries = entries.filter(({ zombie, kernel }) => !zombie && !kernel);
    this.byPid = new Map(entries.map((entry) => [entry.pid, entry]));
  }

  /** A zombie too, since it still holds its pid. */
  get(pid: number): ProcessInfo | undefined {
    if (this.byPid.has(pid) || !this.beyond) return this.byPid.get(pid);
    if (!this.unlisted.has(pid)) this.unlisted.set(pid, this.beyond.read(pid));
    return this.unlisted.get(pid);
  }

  childrenOf(pid: number): readonly ProcessInfo[] {
    if (this.beyond && !this.byPid.has(pid)) return this.beyond.childrenOf(pid);
    return this.find('parent', pid, ({ parent }) => [parent]);
  }

  inSession(id: number): readonly ProcessInfo[] {
    return this.find('session', id, ({ session, group }) => (session === group ? [session] : [session, group]));
  }

  markerOf(entry: ProcessInfo): Marker | undefined {
    if (!this.markers.has(entry)) this.markers.set(entry, parseMarker(entry.variable(this.markerName)));
    return this.markers.get(entry);
  }

  /** Any user can put a marker in an environment, so it counts only with some other sign. */
  markedWith(key: string, { uid, pipes = [] }: Credentials = {}): Marked[] {
    const isCredible = (entry: ProcessInfo): boolean => {
      // A partial snapshot lists none but our own descendants.
      if (this.beyond) return true;
      const starter = entry.starter();
      if (starter !== undefined && (starter === uid || starter === process.geteuid?.())) return true;
      return entry.outlets().some((outlet) => pipes.includes(outlet));
    };
    const entries = this.find('key', key, (entry) => [this.markerOf(entry)?.key ?? '']);
    return entries.flatMap((entry) => {
      const marker = this.markerOf(entry);
      return marker && isCredible(entry) ? { entry, marker } : [];
    });
  }

  /** The unmarked orphans whose stdout or stderr is this pipe. */
  orphansWritingTo(pipe: string): readonly ProcessInfo[] {
    // An ancestor of ours may take in orphans too, as `systemd --user` does. A shell's own jobs share its session.
    const isOrphan = ({ parent, session }: ProcessInfo): boolean =>
      parent === 1 || lineage().some((ancestor) => ancestor.pid === parent && ancestor.session !== session);
    return this.find('outlet', pipe, (entry) => (isOrphan(entry) && !this.markerOf(entry) ? entry.outlets() : []));
  }

  private find(
    name: string,
    wanted: string | number,
    keysOf: (entry: ProcessInfo) => (string | number)[],
  ): ProcessInfo[] {
    let index = this.indexes.get(name);
    if (!index) {
      index = new Map();
      for (const entry of this.entries) {
        for (const key of keysOf(entry)) if (!index.get(key)?.push(entry)) index.set(key, [entry]);
      }
      this.indexes.set(name, index);
    }
    return index.get(wanted) ?? [];
  }
}
