import type { Observable } from 'rxjs';
import type { SignalRequest } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { OperationOf, Results } from './types';

/**
 * Carries out the operations of one service, and decides nothing. Each stream's first value is its result. It is
 * unsubscribed when another operation takes its place, and must leave the service's processes alone then.
 */
export type Driver<Spec> = {
  readonly [Doing in Exclude<keyof Results, 'delay'>]: (
    spec: Spec,
    work: OperationOf<Doing>,
    node: NodeState,
  ) => Observable<Results[Doing]>;
} & { readonly signal: (spec: Spec, request: SignalRequest, node: NodeState) => void };
