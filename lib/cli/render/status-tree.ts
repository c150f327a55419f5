import { count } from '../../model/event-text';
import type { State } from '../../model/events';
import { parentOf } from '../../model/spec-tree';
import { describeTimes } from '../../query/job-text';
import type { StepStatus } from '../../query/pipeline-status';
import type { NodeStatus, Status } from '../../query/status';
import type { Style } from '../../util/colour';
import { formatDuration, formatSize, localTime, escapeControls } from '../../util/format';
import { paint } from './terminal';

const STYLES: Record<State, Style> = {
  running: 'green',
  starting: 'cyan',
  stopping: 'cyan',
  backoff: 'yellow',
  stopped: 'dim',
  exited: 'dim',
  failed: 'red',
  dirty: 'red',
};

const RESULT_STYLES: Partial<Record<StepStatus['result'], Style>> = {
  passed: STYLES.running,
  running: STYLES.starting,
  ignored: STYLES.backoff,
  failed: STYLES.failed,
};

export function drawStatus({ daemon, nodes }: Status): string[] {
  const notes = nodes.flatMap(({ rolling_reload: reload }) => (reload ? escapeControls(reload.reason) : []));
  const headline = daemon ? `the daemon is running (pid ${daemon.pid})` : 'the daemon is not running';
  return [headline, ...notes, ...drawNodes(nodes)];
}

export function drawNodes(nodes: readonly NodeStatus[]): string[] {
  const labels = branchLabels(nodes);
  const width = labels.reduce((widest, label) => Math.max(widest, label.length), 0);
  const reasons = new Map(nodes.map(({ path, reason }) => [path, reason]));
  return nodes.flatMap((node, index) => {
    // A reason that a whole branch shares is given once, at its top.
    const reason = node.reason === reasons.get(parentOf(node.path)) ? null : node.reason;
    const state = paint(node.state.padEnd('starting'.length), STYLES[node.state]);
    const label = labels[index] ?? '';
    const row = `${label.padEnd(width)}  ${state}  ${escapeControls(detailsOf({ ...node, reason }))}`.trimEnd();
    if (!node.steps) return [row];
    const branches =
      index === 0 ? '' : (/^[\u2502 ]*[\u251c\u2514]/.exec(label)?.[0] ?? '').replace('├', '│').replace('└', ' ');
    return [row, ...stepRows(node.steps).map((step) => `${branches.padEnd(width)}    ${step}`)];
  });
}

function stepRows(steps: readonly StepStatus[]): string[] {
  const width = Math.max(0, ...steps.map(({ name }) => escapeControls(name).length));
  return steps.map(({ name, result, code, started, duration, daemon }) => {
    const details = [
      started !== null && `at ${localTime(Date.parse(started))}`,
      duration !== null && `${result === 'running' ? 'for' : 'took'} ${formatDuration(duration * 1000)}`,
      code !== null && (code !== 0 || result === 'failed') && `code ${code}`,
      daemon && (daemon.pid === null ? daemon.state : `${daemon.state} as pid ${daemon.pid}`),
      daemon?.restarts && count(daemon.restarts, 'restart'),
    ];
    const word = paint(result.padEnd('cancelled'.length), RESULT_STYLES[result] ?? STYLES.stopped);
    return `${escapeControls(name).padEnd(width)}  ${word}  ${details.filter(Boolean).join(', ')}`.trimEnd();
  });
}

function branchLabels(nodes: readonly NodeStatus[]): string[] {
  const lastChildOf = new Map(nodes.map(({ path }) => [parentOf(path), path]));
  const indents = new Map<string, string>();
  return nodes.map(({ path }) => {
    const parent = parentOf(path);
    const indent = indents.get(parent);
    const isLast = lastChildOf.get(parent) === path;
    indents.set(path, indent === undefined ? '' : indent + (isLast ? '   ' : '│  '));
    return escapeControls(
      indent === undefined ? path : `${indent}${isLast ? '└─' : '├─'} ${path.slice(parent.length + 1)}`,
    );
  });
}

function detailsOf(node: NodeStatus): string {
  const { pid, uptime, restarts, strategy, budget, reason, lost_bytes: lost } = node;
  return [
    strategy,
    budget && describeBudget(budget),
    pid !== null && `pid ${pid}`,
    uptime !== null && !strategy && `up ${uptime === 0 ? '0s' : formatDuration(uptime * 1000)}`,
    restarts > 0 && count(restarts, 'restart'),
    describeUsage(node),
    lost && `${formatSize(lost)} of output lost`,
    reason,
    ...describeTimes(node, localTime),
    node.status_text && `"${node.status_text}"`,
  ]
    .filter(Boolean)
    .join(', ');
}

function describeUsage({ cpu_seconds: seconds, memory_bytes: bytes }: NodeStatus): string | undefined {
  if (seconds === undefined || bytes === undefined) return undefined;
  return `cpu ${seconds === 0 ? '0s' : formatDuration(seconds * 1000)}, memory ${formatSize(bytes)}`;
}

function describeBudget({ used, allowed, window, per_child }: NonNullable<NodeStatus['budget']>): string {
  if (allowed === 'unlimited') return 'unlimited adjustments';
  if (per_child) return `${count(allowed, 'adjustment')} in ${window} for each child, most used ${used}`;
  if (used > allowed) return `${count(used, 'adjustment')} in ${window} (${allowed} allowed)`;
  return `${used} of ${count(allowed, 'adjustment')} in ${window}`;
}
