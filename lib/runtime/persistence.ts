import type { Config } from '../model/config';
import { EnvPlaceholders } from '../redact/env-placeholders';
import type { Shutdown, StoredHead } from '../store/format';
import { StoreSerialiser } from '../store/format/serialiser';
import { walLine } from '../store/format/wal-entry';
import type { StoreFiles } from '../store/store-files';
import type { LiveTree } from './live-tree';

export interface PersisterOptions extends Pick<StoredHead, 'boot' | 'init' | 'daemonPid' | 'untold'> {
  /** That of the store which we took over. */
  readonly seq: number;
  readonly openFiles: (compose: () => string) => StoreFiles;
}

/** Stores each step of a live tree, before the tree acts on it. */
export class StorePersister {
  shutdown?: Shutdown;
  private readonly files: StoreFiles;
  /** A reload does not move the logs. */
  private readonly logdir: string | undefined;
  private daemonPid?: number;
  private untold?: readonly string[];
  private seq: number;
  private serialiser?: StoreSerialiser;
  /** What the store and its log say so far. Absent until we have written either. */
  private written?: { readonly head: string; readonly tree: string };

  constructor(
    private readonly tree: LiveTree,
    private readonly config: () => Config,
    private readonly options: PersisterOptions,
  ) {
    this.logdir = config().settings.logdir;
    this.daemonPid = options.daemonPid;
    this.untold = options.untold;
    this.seq = options.seq;
    this.files = options.openFiles(() => this.compose());
    tree.committed$.subscribe((paths) => this.commit(paths));
  }

  /** Writes the state that we begin with, which the log's entries build on. */
  begin(): Promise<void> {
    this.files.touch();
    return this.files.flush();
  }

  flush(): Promise<void> {
    return this.files.flush();
  }

  setUntold(paths: readonly string[]): void {
    this.untold = paths.length > 0 ? paths : undefined;
    if (this.written) this.commit([]);
  }

  /** With `daemonLeaves`, the store no longer names a daemon, so `check` does not take it to have died. */
  close(daemonLeaves: boolean): Promise<void> {
    if (daemonLeaves && this.written) {
      this.daemonPid = undefined;
      this.commit([]);
    }
    return this.files.close();
  }

  private commit(paths: Iterable<string>): void {
    const serialiser = this.currentSerialiser();
    const before = this.written;
    const now = { head: JSON.stringify(this.head()), tree: serialiser.tree };
    const head = now.head === before?.head ? undefined : now.head;
    const tree = now.tree === before?.tree ? undefined : now.tree;
    const nodes = serialiser.nodes(tree ? serialiser.paths : paths, this.tree.states);
    this.written = now;
    if (head ?? tree ?? nodes !== '{}') this.files.append(walLine(++this.seq, { head, tree, nodes }));
  }

  private compose(): string {
    const serialiser = this.currentSerialiser();
    const head = this.head();
    this.written = { head: JSON.stringify(head), tree: serialiser.tree };
    return serialiser.serialise(this.seq, head, this.tree.states);
  }

  private head(): StoredHead {
    const { boot, init } = this.options;
    const { file, launchContext, rolling } = this.config();
    const { placeholders } = this.currentSerialiser();
    const { rollouts } = this.tree;
    return {
      boot,
      init,
      config: file,
      circumstances: launchContext,
      logdir: this.logdir && placeholders.conceal(this.logdir),
      blanked: { names: placeholders.names, digest: placeholders.digest },
      daemonPid: this.daemonPid,
      shutdown: this.shutdown,
      untold: this.untold,
      rollouts: rollouts.length > 0 ? rollouts : undefined,
      rollingReload: rolling?.attempt.phase === 'undone' ? undefined : rolling?.progress,
    };
  }

  private currentSerialiser(): StoreSerialiser {
    const root = this.tree.configured;
    if (this.serialiser?.root !== root)
      this.serialiser = new StoreSerialiser(root, new EnvPlaceholders(this.config().expandedEnv));
    return this.serialiser;
  }
}
