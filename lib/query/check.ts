import { firstValueFrom } from 'rxjs';
import { describeCause } from '../model/event-text';
import { describeAttempt } from '../model/rolling-reload';
import type { NodeSpec, ServiceSpec, WatchSpec } from '../model/spec';
import { kindOf } from '../services/kinds';
import { type CheckSummary, type Problem, problemOf, summaryOf } from './check-summary';
import { findNode } from './find-node';
import { judge, obstacleToNewConfig, type Verdict, VERDICTS } from './judge';
import { lastRunFailure } from './pipeline-status';
import type { TreeSnapshot } from './snapshot';

export interface CheckResult {
  readonly ok: boolean;
  /** Whether the tree can do its work. A daemon of version 0.1.0 does not say. */
  readonly ready?: boolean;
  /** The wording is python-simplevisor's, because users' monitoring parses it. */
  readonly lines: readonly string[];
  /** A daemon of version 0.1.0 gives none. */
  readonly summary: CheckSummary;
}

type NodeResult = Omit<CheckResult, 'summary'> & { readonly problems: readonly Problem[] };

interface CheckFinding {
  readonly ok: boolean;
  readonly ready: boolean;
  readonly text: string;
  readonly problems: readonly Problem[];
}

/** Compares what runs with what should. */
export async function check(snapshot: TreeSnapshot, path: string | undefined): Promise<CheckResult> {
  const target = findNode(snapshot.root, path);
  await snapshot.refresh(target, Infinity);
  const { problems, ...result } = withReloadAttempt(await checkNode(target, snapshot), target, snapshot);
  const { deadDaemon } = snapshot.extras;
  if (deadDaemon === undefined) return { ...result, summary: summaryOf(target, problems, snapshot) };
  const death = `not supervised: the daemon (pid ${deadDaemon}) has died`;
  const lines = [`${target.name}: WARNING, ${death}; run "start" or "single"`, ...result.lines];
  const summary = summaryOf(target, [{ text: `${target.path} is ${death}`, isCritical: true }, ...problems], snapshot);
  return { ok: false, ready: false, lines, summary };
}

/** The whole tree is not as its file says, though it may do its work. */
function withReloadAttempt(result: NodeResult, target: NodeSpec, { root, extras }: TreeSnapshot): NodeResult {
  if (!extras.reloadAttempt || target !== root) return result;
  const text = describeAttempt(extras.reloadAttempt);
  const lines = [`${root.name}: WARNING, ${text}`, ...result.lines];
  return { ...result, ok: false, lines, problems: [...result.problems, { text, isCritical: false }] };
}

async function checkNode(node: NodeSpec, snapshot: TreeSnapshot): Promise<NodeResult> {
  if (node.kind !== 'supervisor') {
    const { ok, ready, text, problems } = await (node.kind === 'watch'
      ? checkWatch(node, snapshot)
      : checkService(node, snapshot));
    return { ok, ready, problems, lines: [`${node.name}: ${ok ? 'OK' : 'WARNING'}, ${text}`] };
  }
  const children = await Promise.all(node.children.map((child) => checkNode(child, snapshot)));
  const all = [findingOf(node, judge(node, snapshot), snapshot), ...children];
  const ok = all.every((each) => each.ok);
  const indented = children.flatMap((child) => child.lines.map((line) => `  ${line}`));
  const headline = `${node.name}: ${ok ? 'OK, as expected' : 'WARNING, not expected'}`;
  const problems = all.flatMap((each) => each.problems);
  return { ok, ready: all.every((each) => each.ready), problems, lines: [headline, ...indented] };
}

async function checkWatch(watch: WatchSpec, snapshot: TreeSnapshot): Promise<CheckFinding> {
  const verdict = judge(watch, snapshot);
  for (const step of verdict === 'run_failed' ? [] : watch.children) {
    const finding = await checkService(step, snapshot);
    if (!finding.ok) return { ...finding, text: `its step ${step.name}: ${finding.text}` };
  }
  return findingOf(watch, verdict, snapshot);
}

async function checkService(service: ServiceSpec, snapshot: TreeSnapshot): Promise<CheckFinding> {
  const verdict = judge(service, snapshot);
  const isRunning = verdict === 'running' || verdict === 'outdated';
  const failure = isRunning ? await firstValueFrom(kindOf(service).checkHealth(service, snapshot.host)) : undefined;
  if (failure === undefined) return findingOf(service, verdict, snapshot);
  const text = `running, but not healthy: ${failure}`;
  return { ok: false, ready: false, text, problems: [{ text: `${service.path}: ${text}`, isCritical: true }] };
}

/** What is wrong with a node itself, going by its state alone. */
export function problemsOfState(node: NodeSpec, snapshot: TreeSnapshot): readonly Problem[] {
  return findingOf(node, judge(node, snapshot), snapshot).problems;
}

function findingOf(node: NodeSpec, verdict: Verdict, snapshot: TreeSnapshot): CheckFinding {
  const { ok, ready } = VERDICTS[verdict];
  const text = node.kind === 'supervisor' ? '' : textOf(node, verdict, snapshot);
  return { ok, ready, text, problems: ok ? [] : [problemOf(node, verdict, text, snapshot)] };
}

function textOf(node: ServiceSpec | WatchSpec, verdict: Verdict, snapshot: TreeSnapshot): string {
  const { state, cause, failure = cause } = snapshot.stateOf(node.path);
  switch (verdict) {
    case 'running':
      return 'running, as expected';
    case 'down':
      return 'not running, as expected';
    case 'held':
      return 'not running, stopped by an operator';
    case 'unplaced':
      return `not running: ${snapshot.reasonOf(node)}`;
    case 'waiting':
    case 'missing':
    case 'gave_up':
      return 'not running, not expected';
    case 'unwanted':
      return 'found running, not expected';
    case 'changing':
      return `still ${state}, not expected`;
    case 'dirty':
      return `in "dirty" state: ${cause && 'reason' in cause ? cause.reason : 'unknown'}`;
    case 'outdated':
      return `running, but its new config cannot start: ${node.kind === 'watch' ? '' : obstacleToNewConfig(node, snapshot)}`;
    case 'job_failed':
    case 'run_failed':
      return `its last run failed: ${node.kind === 'watch' ? lastRunFailure(node, snapshot) : failure && describeCause(failure)}`;
  }
}
