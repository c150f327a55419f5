import type { Config } from '../../model/config';
import { isUnderWay } from '../../model/rolling-reload';
import type { TreeChanges } from '../../model/tree-changes';
import type { TreeSnapshot } from '../../query/snapshot';
import type { KeptConfigFile } from '../../store/kept-config';
import { messageOf } from '../../util/errors';
import { withChanges } from '../rebuild-config';
import { describeChanges } from '../reload-plan';
import { configInFile, inItsRelease, readFormer } from '../rolling-reload/config-in-force';
import { planRolling, RELOAD_AT_ONCE, stepsTakenAlready } from '../rolling-reload/plan';
import { type Reload, Roll } from '../rolling-reload/roll';
import { stepsBetween } from '../rolling-reload/steps';
import type { Runtime } from '../runtime';
import { planReload, reload } from './reload';
import { type OperationResult, refused } from './result';

interface RollingOptions {
  readonly force?: boolean;
  readonly dryRun?: boolean;
  /** A daemon's own reload, which applies the settings too. */
  readonly finish?: Reload;
}

/** The roll that each runtime is carrying out. One that its config tells of, and is not here, was left to it. */
const active = new WeakMap<Runtime, Roll>();

/** Applies a config one service at a time, and goes back to the former one at the first that fails. */
export async function reloadRolling(
  runtime: Runtime,
  config: Config,
  { force = false, dryRun = false, finish = plainReload(runtime) }: RollingOptions = {},
): Promise<OperationResult> {
  const { reconfigurer, tree } = runtime;
  const atOnce = async (): Promise<OperationResult> =>
    dryRun ? planReload(runtime, config, force) : finish(config, force);
  if (runtime.role === 'daemon') await reconfigurer.reconcile();
  else if (!dryRun) {
    const resumed = await finishLeftOver(runtime, finish);
    if (resumed) return resumed;
  }
  await reconfigurer.settled();
  if (!tree.isStarted || tree.endCause || runtime.stopped) return atOnce();
  const refusal = refusalDuringRoll(runtime.config);
  if (refusal) return refusal;

  // A daemon does not wait here, so nothing can come between the plan and its first step.
  const former = reconfigurer.hasBegun
    ? inItsRelease({ ...runtime.config, rolling: undefined })
    : await formerOf(runtime.config, reconfigurer.kept, reconfigurer.changesFile.found);
  if ('problems' in former) return former;
  if (isRolling(runtime)) return refused('rollout_under_way', UNDER_WAY);
  const next = reconfigurer.withOurChanges(config);
  const snapshot = runtime.snapshot();
  const plan = planRolling(former, next, snapshot, force);
  if (plan.refusal ?? dryRun) return plan;
  if (stepsBetween(former.root, next.root).length === 0) return atOnce();

  const attempt = { phase: 'forward', digest: next.source?.digest() ?? '', force } as const;
  const progress = { taken: stepsTakenAlready(former, next, snapshot) };
  const result = await carryOut(runtime, new Roll(runtime, { former, next, attempt, progress }, finish));
  const isApplied = !runtime.config.rolling && result.problems.length === 0;
  return isApplied ? { ...result, notes: merged(plan.notes, result.notes) } : result;
}

/** Finishes the one that an earlier process began. With none to finish, it returns nothing. */
export async function resumeRollingReload(
  runtime: Runtime,
  finish = plainReload(runtime),
): Promise<OperationResult | undefined> {
  const { rolling } = runtime.config;
  if (!rolling || !isUnderWay(rolling.attempt) || isRolling(runtime) || runtime.tree.isDetached) return undefined;
  return carryOut(runtime, new Roll(runtime, rolling, finish));
}

/** `reload --rolling --dry-run` for a command that holds no lock. */
export async function planRollingFromStore(
  inForce: Config,
  kept: KeptConfigFile,
  changes: TreeChanges,
  snapshot: TreeSnapshot,
  force: boolean,
): Promise<OperationResult> {
  const former = refusalDuringRoll(inForce) ?? (await formerOf(inForce, kept, changes));
  if ('problems' in former) return former;
  return planRolling(former, withChanges(configInFile(inForce), changes), snapshot, force);
}

const UNDER_WAY = 'a rolling reload is under way; wait for it, or end it with a plain "reload"';

/** While the tree is partly of one config and partly of another, only a plain reload may change it. */
export function refusalDuringRoll({ rolling }: Config): OperationResult | undefined {
  if (!rolling || rolling.attempt.phase === 'undone') return undefined;
  const stuck = 'the last rolling reload could not go all the way back; run a plain "reload" first';
  return refused('rollout_under_way', isUnderWay(rolling.attempt) ? UNDER_WAY : stuck);
}

/** With no daemon, to ask again for a rolling reload that was cut short is to have it finished. */
async function finishLeftOver(runtime: Runtime, finish: Reload): Promise<OperationResult | undefined> {
  const { rolling } = runtime.config;
  if (!rolling || !isUnderWay(rolling.attempt) || !runtime.tree.isStarted) return undefined;
  return resumeRollingReload(runtime, finish);
}

/** With no daemon, the config that we have read is the new one, unless an earlier attempt at it has been undone. */
async function formerOf(read: Config, kept: KeptConfigFile, changes: TreeChanges): Promise<Config | OperationResult> {
  if (read.rolling) return { ...read, rolling: undefined };
  return readFormer(read, kept, changes).catch((error: unknown) =>
    refused('no_way_back', `there is no former config to go back to: ${messageOf(error)}`, RELOAD_AT_ONCE),
  );
}

function isRolling(runtime: Runtime): boolean {
  return active.get(runtime)?.isOvertaken === false;
}

async function carryOut(runtime: Runtime, roll: Roll): Promise<OperationResult> {
  active.set(runtime, roll);
  try {
    return await roll.run();
  } finally {
    if (active.get(runtime) === roll) active.delete(runtime);
  }
}

function plainReload(runtime: Runtime): Reload {
  return (config, force) => reload(runtime, config, force);
}

/** The plan, and whatever else the last reload had to say. That one finds the services as they should be already. */
function merged(planned: readonly string[], last: readonly string[]): string[] {
  const nothing = describeChanges([]);
  return [...new Set([...planned, ...last.filter((line) => !nothing.includes(line))])];
}
