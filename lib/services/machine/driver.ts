import type { Observable } from 'rxjs';
import type { SignalRequest } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { OperationOf, Results } from './types';

type Operations<Spec, Names extends keyof Results> = {
  readonly [Doing in Names]: (spec: Spec, work: OperationOf<Doing>, node: NodeState) => Observable<Results[Doing]>;
};

type CommonOperation = 'inspect' | 'launch' | 'await_ready' | 'monitor' | 'stop';

/** These are asked only of a kind whose rules can have hooks or `overlap`. */
type OptionalOperation = Exclude<keyof Results, CommonOperation | 'delay'>;

/**
 * Carries out the operations of one service, and decides nothing. Each stream's first value is its result. It is
 * unsubscribed when another operation takes its place, and must leave the service's processes alone then.
 */
export interface Driver<Spec> extends Operations<Spec, CommonOperation>, Partial<Operations<Spec, OptionalOperation>> {
  readonly signal: (spec: Spec, request: SignalRequest, node: NodeState) => void;
}
