import type { Config } from '../model/config';

/** How to run us on this machine from any folder and with no environment. */
export interface SupervisorInvocation {
  readonly config: Config;
  readonly node: string;
  /** Our script and its options, to which a command is added. */
  readonly args: readonly string[];
  readonly searchPath: string;
  /** The working folder, if the config's meaning depends on it. */
  readonly directory?: string;
  readonly variables: readonly string[];
}
