import { bootId, initStart } from '../host';
import type { Log } from '../model/log';
import { nodesOf } from '../model/paths';
import type { Config } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { Blanks } from '../store/blanks';
import { type Outline, STORE_VERSION, type Stored } from '../store/format';
import { outlineOf } from '../store/outline';
import { StoreWriter } from '../store/writer';
import type { LiveTree } from './live-tree';

/** Keeps a live tree in its store. */
export class Keeping {
  stopped = false;
  private readonly writer: StoreWriter;
  /** A reload does not move the logs. */
  private readonly logdir: string | undefined;
  private readonly init = initStart();
  private outlined?: {
    readonly root: NodeSpec;
    readonly paths: readonly string[];
    readonly tree: Outline;
    readonly blanks: Blanks;
  };

  constructor(
    file: string,
    private readonly tree: LiveTree,
    private readonly config: () => Config,
    log: Log,
  ) {
    this.logdir = config().settings.logdir;
    this.writer = new StoreWriter(file, () => this.compose(), log);
    tree.changed$.subscribe(() => this.writer.touch());
  }

  markStopped(): void {
    this.stopped = true;
    this.writer.touch();
  }

  flush(): Promise<void> {
    return this.writer.flush();
  }

  close(): Promise<void> {
    return this.writer.close();
  }

  private compose(): { stored: Stored; blanks: Blanks } {
    const { root, memories } = this.tree;
    const { file, expandedEnv, circumstances } = this.config();
    if (this.outlined?.root !== root) {
      const blanks = new Blanks(expandedEnv);
      this.outlined = { root, paths: nodesOf(root).map(({ path }) => path), tree: outlineOf(root, blanks), blanks };
    }
    const { paths, tree, blanks } = this.outlined;
    const nodes = Object.fromEntries(
      paths.filter((path) => memories.has(path)).map((path) => [path, this.tree.memoryOf(path)]),
    );
    const blanked = { names: blanks.names, digest: blanks.digest };
    const start = { init: this.init, config: file, circumstances, logdir: this.logdir && blanks.blank(this.logdir) };
    return {
      stored: { version: STORE_VERSION, boot: bootId(), ...start, stopped: this.stopped, tree, blanked, nodes },
      blanks,
    };
  }
}
