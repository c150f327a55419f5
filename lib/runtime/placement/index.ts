import { concatMap, defer, type Observable, of } from 'rxjs';
import { RunDirectory } from '../../host/runs/run-directory';
import { type Cause, originOf } from '../../model/events';
import type { Failure, Host, LaunchRequest, Run } from '../../model/host';
import type { Log } from '../../model/log';
import type { StartAction } from '../../model/node';
import { type PlacedSpec, placedEntryOf } from '../../model/placement';
import type { RefusalCode } from '../../model/refusal';
import { parentOf } from '../../model/spec-tree';
import type { DaemonOverview } from '../../query/cluster-status';
import { withOverrides } from '../host-decorators';
import type { LiveTree } from '../live-tree';
import { type Claim, Claims } from './claims';
import { killClaimed } from './kill-claimed';

/** Nothing is launched this close to the kill, so that the guard is sure to find it. */
const LAST_LAUNCH_MS = 250;

/** What the runtime asks of the daemon's member of the cluster. */
export interface ClusterControl {
  /** Carries out an operator's request for a node within a placed entry. It answers as `LiveTree.request` does. */
  request(
    entry: PlacedSpec,
    path: string,
    action: StartAction | 'stop',
    cause: Cause,
  ): Promise<RefusalCode | undefined>;
  /** Resolves to what went wrong, if anything did. */
  move(
    entry: PlacedSpec,
    node: string,
  ): Promise<{ readonly problem: string; readonly refusal?: RefusalCode } | undefined>;
  /** Emits once: whether etcd has noted, under this claim, that a due time has been dealt with. */
  noteDue(claim: Claim, path: string, due: number): Observable<boolean>;
}

/**
 * Lets a placed entry be launched only under a claim. The tree holds such an entry down anyway, but every launch passes
 * through here, so no mistake or race in the policy can make a second copy.
 */
export class PlacementGate {
  readonly host: Host;
  readonly claims: Claims;
  readonly directory: RunDirectory;
  /** Only a daemon has these. */
  control?: ClusterControl;
  overview?: DaemonOverview;

  constructor(
    private readonly inner: Host,
    runDirectory: string,
    log: Log,
    private readonly tree: () => LiveTree,
  ) {
    this.directory = new RunDirectory(runDirectory, true, log);
    this.claims = new Claims(this.directory);
    this.host = withOverrides(inner, { launch: (launch) => defer(() => this.launch(launch)) });
  }

  /** Whether the lease has run too far for anything to be left alive under it. */
  get isLapsed(): boolean {
    return this.inner.clock.now() >= (this.claims.lease?.killAt ?? -Infinity);
  }

  /** The guard has done this already, unless it was killed too. */
  killIfLapsed(): void {
    if (!this.isLapsed) return;
    for (const claim of this.claims.all.filter(({ runs }) => runs.length > 0))
      killClaimed([claim], this.inner).subscribe(() => this.forgetRuns(claim));
  }

  /** Only a daemon drops a claim. Until one does, a later run at the same path, with no placement, must be spared. */
  private forgetRuns(claim: Claim): void {
    if (this.claims.all.includes(claim)) this.claims.set({ ...claim, runs: [] });
  }

  private launch(launch: LaunchRequest): Observable<Run | Failure> {
    const { path } = launch;
    const tree = this.tree();
    const claim = this.claims.over(path);
    if (!placedEntryOf(path, tree.configured)) return this.inner.launch(launch);
    if (!claim) return of({ failure: 'it is not placed on this machine' });
    const { state, cause } = tree.states.get(path) ?? tree.stateOf(parentOf(path));
    const origin = state === 'starting' ? originOf(cause) : undefined;
    if (origin?.kind !== 'due' || origin.restart) return this.launchUnder(claim, launch);
    return (this.control?.noteDue(claim, origin.path, origin.due) ?? of(false)).pipe(
      concatMap((isNoted) =>
        isNoted ? this.launchUnder(claim, launch) : of({ failure: 'etcd has not noted this run' }),
      ),
    );
  }

  private launchUnder({ fence }: Claim, launch: LaunchRequest): Observable<Run | Failure> {
    const { path, program } = launch;
    const claim = this.claims.over(path);
    const notAfter = (this.claims.lease?.killAt ?? -Infinity) - LAST_LAUNCH_MS;
    if (claim?.fence !== fence || this.inner.clock.now() >= notAfter) return of({ failure: 'its lease has run out' });
    if (!claim.runs.includes(path) && !this.claims.set({ ...claim, runs: [...claim.runs, path] }))
      return of({ failure: `it could not be noted for the guard in ${this.directory.path}` });
    const env = { ...program.env, SIMPLEVISOR_FENCE: String(fence) };
    return this.inner.launch({ ...launch, program: { ...program, env }, notAfter });
  }
}
