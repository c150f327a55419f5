import { bootId, initStart } from '../host';
import type { Config } from '../model/config';
import type { Log } from '../model/log';
import type { NodeSpec } from '../model/spec';
import { nodesOf } from '../model/spec-tree';
import { EnvPlaceholders } from '../redact/env-placeholders';
import { STORE_VERSION } from '../store/format';
import { StoreSerialiser } from '../store/serialiser';
import { storedTreeOf } from '../store/stored-tree';
import { StoreWriter } from '../store/writer';
import type { LiveTree } from './live-tree';

/** Writes a live tree to its store whenever it changes. */
export class StorePersister {
  stopped = false;
  private readonly writer: StoreWriter;
  /** A reload does not move the logs. */
  private readonly logdir: string | undefined;
  private readonly init = initStart();
  private cached?: {
    readonly root: NodeSpec;
    readonly placeholders: EnvPlaceholders;
    readonly serialiser: StoreSerialiser;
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

  private compose(): string {
    const { root, states } = this.tree;
    const { file, expandedEnv, launchContext: circumstances } = this.config();
    if (this.cached?.root !== root) {
      const placeholders = new EnvPlaceholders(expandedEnv);
      const paths = nodesOf(root).map(({ path }) => path);
      this.cached = {
        root,
        placeholders,
        serialiser: new StoreSerialiser(storedTreeOf(root, placeholders), paths, placeholders),
      };
    }
    const { placeholders, serialiser } = this.cached;
    const launch = {
      init: this.init,
      config: file,
      circumstances,
      logdir: this.logdir && placeholders.conceal(this.logdir),
    };
    return serialiser.serialise({ version: STORE_VERSION, boot: bootId(), ...launch, stopped: this.stopped }, states);
  }
}
