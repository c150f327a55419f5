import type { Config } from '../../model/config';
import type { CommandSpec, NodeSpec } from '../../model/spec';
import { mapNodes, servicesOf } from '../../model/spec-tree';
import { isFingerprintOf } from '../../services/fingerprint';
import type { KeptConfigFile } from '../../store/kept-config';
import { readFormer } from '../rolling-reload/config-in-force';
import type { Restored } from './restore-state';

/**
 * The store has no `env`, so a service that has left the config takes its hooks from the kept text. That text must give
 * the program as it was started, which it may not if a variable has changed.
 */
export async function withFormerHooks(
  { root, states }: Restored,
  config: Config,
  kept: KeptConfigFile,
): Promise<NodeSpec> {
  const lacking = [...commandsByPath(root).values()].filter(({ hooks }) => hooks?.obstacle !== undefined);
  const present = lacking.length > 0 ? commandsByPath(config.root) : undefined;
  const leaving = new Set<NodeSpec>(lacking.filter(({ path }) => !present?.has(path)));
  if (leaving.size === 0) return root;
  const former = await readFormer(config, kept).then(
    (read) => commandsByPath(read.root),
    // The stop then says that it has run no hook.
    () => undefined,
  );
  return mapNodes(root, (node) => {
    const [was, fingerprint] = [former?.get(node.path), states.get(node.path)?.fingerprint];
    const fits = leaving.has(node) && was && fingerprint !== undefined && isFingerprintOf(was, fingerprint);
    return fits ? { ...node, hooks: was.hooks, program: was.program } : node;
  });
}

function commandsByPath(root: NodeSpec): Map<string, CommandSpec> {
  return new Map(servicesOf(root).flatMap((each) => (each.kind === 'command' ? [[each.path, each] as const] : [])));
}
