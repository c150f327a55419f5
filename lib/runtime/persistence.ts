import { bootId, initStart } from '../host';
import type { Log } from '../model/log';
import { nodesOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { EnvPlaceholders } from '../redact/env-placeholders';
import { STORE_VERSION } from '../store/format';
import { storedTreeOf } from '../store/stored-tree';
import { Serialiser } from '../store/serialiser';
import { StoreWriter } from '../store/writer';
import type { LiveTree } from './live-tree';

/** Keeps a live tree in its store. */
export class StorePersister {
  stopped = false;
  private readonly writer: StoreWriter;
  /** A reload does not move the logs. */
  private readonly logdir: string | undefined;
  private readonly init = initStart();
  private outlined?: { readonly root: NodeSpec; readonly blanks: EnvPlaceholders; readonly serialiser: Serialiser };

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

  private compose(): string {
    const { root, states: memories } = this.tree;
    const { file, expandedEnv, circumstances } = this.config();
    if (this.outlined?.root !== root) {
      const blanks = new EnvPlaceholders(expandedEnv);
      const paths = nodesOf(root).map(({ path }) => path);
      this.outlined = { root, blanks, serialiser: new Serialiser(storedTreeOf(root, blanks), paths, blanks) };
    }
    const { blanks, serialiser } = this.outlined;
    const start = { init: this.init, config: file, circumstances, logdir: this.logdir && blanks.blank(this.logdir) };
    return serialiser.textOf({ version: STORE_VERSION, boot: bootId(), ...start, stopped: this.stopped }, memories);
  }
}
