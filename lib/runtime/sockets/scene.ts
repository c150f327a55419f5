import type { Host, Run } from '../../model/host';
import { servicesOf } from '../../model/paths';
import type { Config } from '../../model/config';
import type { CommandSpec, NodeSpec, Program, SocketSpec } from '../../model/spec';
import type { LiveTree } from '../live-tree';
import type { Role } from '../resume';
import type { View } from '../view';

/** What the sockets need of a runtime. */
export interface Scene {
  readonly tree: LiveTree;
  readonly host: Host;
  readonly config: Config;
  readonly role: Role;
  readonly stopped: boolean;
  view(): View;
}

export function socketOf({ stdin }: Program): SocketSpec | undefined {
  return stdin === 'pipe' ? undefined : stdin;
}

export function commandsOf(root: NodeSpec): CommandSpec[] {
  return servicesOf(root).filter((service) => service.kind === 'command');
}

/** The very run that the service has, or will find. */
export function runOf({ host, tree }: Scene, { path, program }: CommandSpec): Run | undefined {
  return host.recover(path, tree.memoryOf(path).process, program.user);
}
