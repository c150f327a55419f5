import { firstValueFrom } from 'rxjs';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';
import { probeHealthOnce } from '../services/live-status';
import { findNode } from './find-node';
import { lastRunFailure, isExpected, isWatch, type WatchSpec } from './pipeline-status';
import type { TreeSnapshot } from './snapshot';

export interface CheckResult {
  readonly ok: boolean;
  /** The wording is python-simplevisor's, because users' monitoring parses it. */
  readonly lines: readonly string[];
}

interface CheckFinding {
  readonly ok: boolean;
  readonly text: string;
}

const fine = (text: string): CheckFinding => ({ ok: true, text });
const warning = (text: string): CheckFinding => ({ ok: false, text });

/** Compares what runs with what should. */
export async function check(snapshot: TreeSnapshot, path: string | undefined): Promise<CheckResult> {
  const target = findNode(snapshot.root, path);
  await snapshot.refresh(target, Infinity);
  return checkNode(target, snapshot);
}

async function checkNode(node: NodeSpec, snapshot: TreeSnapshot): Promise<CheckResult> {
  if (node.kind !== 'supervisor' || isWatch(node)) {
    const { ok, text } = await (isWatch(node) ? findingOfWatch(node, snapshot) : findingOf(node, snapshot));
    return { ok, lines: [`${node.name}: ${ok ? 'OK' : 'WARNING'}, ${text}`] };
  }
  const children = await Promise.all(node.children.map((child) => checkNode(child, snapshot)));
  const ok = children.every((child) => child.ok);
  const indented = children.flatMap((child) => child.lines.map((line) => `  ${line}`));
  return { ok, lines: [`${node.name}: ${ok ? 'OK, as expected' : 'WARNING, not expected'}`, ...indented] };
}

async function findingOfWatch(watch: WatchSpec, snapshot: TreeSnapshot): Promise<CheckFinding> {
  const { state, held, fault } = snapshot.stateOf(watch.path);
  const failure = lastRunFailure(watch, snapshot);
  if (failure) return warning(`its last run failed: ${failure}`);
  for (const step of servicesOf(watch)) {
    const matters = snapshot.shouldRun(step) || snapshot.stateOf(step.path).state === 'dirty';
    const finding = matters ? await findingOf(step, snapshot) : undefined;
    if (finding?.ok === false) return warning(`its step ${step.name}: ${finding.text}`);
  }
  if (!isExpected(watch) || fault?.kind === 'ended') return fine('not running, as expected');
  if (state === 'running') return fine('running, as expected');
  if (state === 'starting' || state === 'stopping') return warning(`still ${state}, not expected`);
  return missing(held);
}

async function findingOf(service: ServiceSpec, snapshot: TreeSnapshot): Promise<CheckFinding> {
  const { state, held, cause } = snapshot.stateOf(service.path);
  const shouldRun = snapshot.shouldRun(service);
  if (state === 'dirty') return warning(`in "dirty" state: ${cause && 'reason' in cause ? cause.reason : 'unknown'}`);
  if (state === 'running' || state === 'starting' || state === 'stopping') {
    if (!shouldRun || held) return warning('found running, not expected');
    if (state !== 'running') return warning(`still ${state}, not expected`);
    const unhealthy =
      service.kind === 'command' ? await firstValueFrom(probeHealthOnce(service, snapshot.host)) : undefined;
    return unhealthy === undefined ? fine('running, as expected') : warning(`running, but not healthy: ${unhealthy}`);
  }
  if (!shouldRun) return fine('not running, as expected');
  return missing(held);
}

function missing(held: boolean | undefined): CheckFinding {
  return warning(`not running, ${held ? 'stopped by an operator' : 'not expected'}`);
}
