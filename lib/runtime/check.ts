import { firstValueFrom } from 'rxjs';
import { servicesOf } from '../model/paths';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { surveyHealth } from '../services/survey';
import { findNode } from './find';
import type { View } from './view';
import { failureOf, isExpected, isWatch, type WatchSpec } from './watches';

export interface Verdict {
  readonly ok: boolean;
  /** In simplevisor's words, which users' monitoring reads. */
  readonly lines: readonly string[];
}

/** Compares what runs with what should. */
export async function check(view: View, path: string | undefined): Promise<Verdict> {
  const target = findNode(view.root, path);
  await view.survey(target, Infinity);
  return judge(target, view);
}

async function judge(node: NodeSpec, view: View): Promise<Verdict> {
  if (node.kind !== 'supervisor' || isWatch(node)) {
    const finding = await (isWatch(node) ? findingOfWatch(node, view) : findingOf(node, view));
    return { ok: finding.startsWith('OK'), lines: [`${node.name}: ${finding}`] };
  }
  const children = await Promise.all(node.children.map((child) => judge(child, view)));
  const ok = children.every((child) => child.ok);
  const indented = children.flatMap((child) => child.lines.map((line) => `  ${line}`));
  return { ok, lines: [`${node.name}: ${ok ? 'OK, as expected' : 'WARNING, not expected'}`, ...indented] };
}

async function findingOfWatch(watch: WatchSpec, view: View): Promise<string> {
  const { state, held, fault } = view.memoryOf(watch.path);
  const failure = failureOf(watch, view);
  if (failure) return `WARNING, its last run failed: ${failure}`;
  for (const step of servicesOf(watch)) {
    const matters = view.shouldRun(step) || view.memoryOf(step.path).state === 'dirty';
    const finding = matters ? await findingOf(step, view) : undefined;
    if (finding?.startsWith('WARNING')) return finding.replace(',', () => `, its step ${step.name}:`);
  }
  if (!isExpected(watch) || fault?.kind === 'ended') return 'OK, not running, as expected';
  if (state === 'running') return 'OK, running, as expected';
  if (state === 'starting' || state === 'stopping') return `WARNING, still ${state}, not expected`;
  return missing(held);
}

async function findingOf(service: ServiceSpec, view: View): Promise<string> {
  const { state, held, cause } = view.memoryOf(service.path);
  const shouldRun = view.shouldRun(service);
  if (state === 'dirty') return `WARNING, in "dirty" state: ${cause && 'reason' in cause ? cause.reason : 'unknown'}`;
  if (state === 'running' || state === 'starting' || state === 'stopping') {
    if (!shouldRun || held) return 'WARNING, found running, not expected';
    if (state !== 'running') return `WARNING, still ${state}, not expected`;
    const illness = service.kind === 'command' ? await firstValueFrom(surveyHealth(service, view.host)) : undefined;
    return illness === undefined ? 'OK, running, as expected' : `WARNING, running, but not healthy: ${illness}`;
  }
  if (!shouldRun) return 'OK, not running, as expected';
  return missing(held);
}

function missing(held: boolean | undefined): string {
  return `WARNING, not running, ${held ? 'stopped by an operator' : 'not expected'}`;
}
