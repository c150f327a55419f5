import type { TreeNode } from '../model/node';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { supervisor } from '../tree/supervisor';
import { command } from './command';
import type { Kind, NodeContext, ServiceKind } from './kind';
import { script } from './script';
import { task } from './task';
import { watch } from './watch';

type Kinds = {
  readonly [Spec in NodeSpec as Spec['kind']]: Spec extends ServiceSpec ? ServiceKind<Spec> : Kind<Spec>;
};

/** Every kind of node. A kind that is added to `NodeSpec` does not compile until it is here. */
const KINDS: Kinds = {
  command,
  script,
  task,
  watch,
  supervisor: { build: (spec, { host, state, build }) => supervisor(spec, { clock: host.clock, state, build }) },
};

export function buildNode(spec: NodeSpec, context: NodeContext): TreeNode {
  return (KINDS[spec.kind] as Kind<NodeSpec>).build(spec, context);
}

export function kindOf(spec: ServiceSpec): ServiceKind<ServiceSpec> {
  return KINDS[spec.kind];
}
