import type { Clock } from '../model/host';
import type { Claims } from '../runtime/placement/claims';
import type { Runtime } from '../runtime/runtime';
import type { Etcd } from './etcd/client';
import type { Guard } from './guard';
import type { Lease } from './lease';
import type { Keys } from './records';
import type { ClusterView } from './view';

/** What the parts of one member share. */
export interface MemberContext {
  readonly runtime: Runtime;
  readonly clock: Clock;
  /** This machine's name. */
  readonly node: string;
  readonly etcd: Etcd;
  readonly keys: Keys;
  readonly view: ClusterView;
  readonly lease: Pick<Lease, 'id' | 'failure' | 'isRunningOut' | 'secure'>;
  readonly claims: Claims;
  readonly guard: Pick<Guard, 'replace'>;
  /** Whether the view can be taken for the present. */
  isInTouch(): boolean;
  catchesUpWith(revision: number): () => boolean;
  /** Has every entry looked at again, by a time of the clock or as soon as may be. */
  lookAgain(at?: number): void;
  warn(topic: string, message: string | undefined): void;
}
