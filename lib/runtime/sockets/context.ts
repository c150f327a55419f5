import type { Config } from '../../model/config';
import { describeEndpoint } from '../../model/endpoint';
import type { Host, Run } from '../../model/host';
import type { Role } from '../../model/role';
import type { CommandSpec, NodeSpec, Program, SocketSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import type { TreeSnapshot } from '../../query/snapshot';
import { realPathOf } from '../../util/files';
import type { LiveTree } from '../live-tree';

export interface SocketContext {
  readonly tree: LiveTree;
  readonly host: Host;
  readonly config: Config;
  readonly role: Role;
  readonly stopped: boolean;
  snapshot(): TreeSnapshot;
}

export function socketOf({ socket, stdin }: Program): SocketSpec | undefined {
  return socket ?? (stdin === 'pipe' ? undefined : stdin);
}

/** One name for every spelling of a socket's path. */
export function addressOf({ listen }: SocketSpec): string {
  return describeEndpoint(listen.kind === 'unix' ? { ...listen, file: realPathOf(listen.file) } : listen);
}

export function commandsOf(root: NodeSpec): CommandSpec[] {
  return servicesOf(root).filter((service) => service.kind === 'command');
}

/** The run that the service has now, or will adopt. */
export function runOf({ host, tree }: SocketContext, { path, program }: CommandSpec): Run | undefined {
  return host.recover(path, tree.stateOf(path).process, program.user);
}
