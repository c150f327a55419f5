import { firstValueFrom } from 'rxjs';
import { servicesOf } from '../model/spec-tree';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { probeHealthOnce } from '../services/live-status';
import { findNode } from './find-node';
import type { TreeSnapshot } from './snapshot';
import { failureOf, isExpected, isWatch, type WatchSpec } from './pipeline-status';

export interface CheckResult {
  readonly ok: boolean;
  /** In simplevisor's words, which users' monitoring reads. */
  readonly lines: readonly string[];
}

interface Finding {
  readonly ok: boolean;
  readonly text: string;
}

const fine = (text: string): Finding => ({ ok: true, text });
const warning = (text: string): Finding => ({ ok: false, text });

/** Compares what runs with what should. */
export async function check(view: TreeSnapshot, path: string | undefined): Promise<CheckResult> {
  const target = findNode(view.root, path);
  await view.refresh(target, Infinity);
  return judge(target, view);
}

async function judge(node: NodeSpec, view: TreeSnapshot): Promise<CheckResult> {
  if (node.kind !== 'supervisor' || isWatch(node)) {
    const { ok, text } = await (isWatch(node) ? findingOfWatch(node, view) : findingOf(node, view));
    return { ok, lines: [`${node.name}: ${ok ? 'OK' : 'WARNING'}, ${text}`] };
  }
  const children = await Promise.all(node.children.map((child) => judge(child, view)));
  const ok = children.every((child) => child.ok);
  const indented = children.flatMap((child) => child.lines.map((line) => `  ${line}`));
  return { ok, lines: [`${node.name}: ${ok ? 'OK, as expected' : 'WARNING, not expected'}`, ...indented] };
}

async function findingOfWatch(watch: WatchSpec, view: TreeSnapshot): Promise<Finding> {
  const { state, held, fault } = view.stateOf(watch.path);
  const failure = failureOf(watch, view);
  if (failure) return warning(`its last run failed: ${failure}`);
  for (const step of servicesOf(watch)) {
    const matters = view.shouldRun(step) || view.stateOf(step.path).state === 'dirty';
    const finding = matters ? await findingOf(step, view) : undefined;
    if (finding?.ok === false) return warning(`its step ${step.name}: ${finding.text}`);
  }
  if (!isExpected(watch) || fault?.kind === 'ended') return fine('not running, as expected');
  if (state === 'running') return fine('running, as expected');
  if (state === 'starting' || state === 'stopping') return warning(`still ${state}, not expected`);
  return missing(held);
}

async function findingOf(service: ServiceSpec, view: TreeSnapshot): Promise<Finding> {
  const { state, held, cause } = view.stateOf(service.path);
  const shouldRun = view.shouldRun(service);
  if (state === 'dirty') return warning(`in "dirty" state: ${cause && 'reason' in cause ? cause.reason : 'unknown'}`);
  if (state === 'running' || state === 'starting' || state === 'stopping') {
    if (!shouldRun || held) return warning('found running, not expected');
    if (state !== 'running') return warning(`still ${state}, not expected`);
    const illness = service.kind === 'command' ? await firstValueFrom(probeHealthOnce(service, view.host)) : undefined;
    return illness === undefined ? fine('running, as expected') : warning(`running, but not healthy: ${illness}`);
  }
  if (!shouldRun) return fine('not running, as expected');
  return missing(held);
}

function missing(held: boolean | undefined): Finding {
  return warning(`not running, ${held ? 'stopped by an operator' : 'not expected'}`);
}
