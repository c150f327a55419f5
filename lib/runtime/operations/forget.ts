import { describeRefusal } from '../../model/refusal';
import type { ClusterOverview } from '../../query/cluster-status';
import { type OperationResult, refused } from './result';

/** Takes a machine that is gone for good out of the cluster's view. If it does come back, it is in the view again. */
export async function forgetMachine(overview: ClusterOverview, node: string): Promise<OperationResult> {
  const refusal = await overview.forget(node);
  if (refusal) return refused(refusal, `cannot forget ${node}: ${describeRefusal(refusal)}`);
  return { notes: [`${node} is forgotten`], problems: [] };
}
