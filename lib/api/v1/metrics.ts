import { STATES } from '../../model/events';
import type { NodeStatus } from '../../query/status';
import type { ServiceUsage } from '../../query/usage';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** A sample with no value is left out. */
export type MetricSample = readonly [labels: Readonly<Record<string, string>>, value: number | undefined];

/** Renders the metrics in Prometheus's text format. */
export function metricsOf(nodes: readonly NodeStatus[], usage: readonly ServiceUsage[]): string {
  const perNode = (name: string, help: string, valueOf: (node: NodeStatus) => number | undefined): string => {
    const samples = nodes.map((node): MetricSample => [{ path: node.path, type: node.type }, valueOf(node)]);
    return family(name, help, samples);
  };
  const ofUsage = (field: 'cpu_seconds' | 'memory_bytes'): MetricSample[] =>
    usage.map((each) => [{ path: each.path, type: 'service' }, each[field]]);
  const states = nodes.flatMap(({ path, type, state: actual }) =>
    STATES.map((state): MetricSample => [{ path, type, state }, Number(state === actual)]),
  );
  return [
    family('state', '1 for the state that the node is in, and 0 for the others.', states),
    perNode('state_since_timestamp_seconds', 'When the state began.', ({ since }) => secondsOf(since)),
    perNode('restarts_total', 'Restarts of the node.', ({ restarts }) => restarts),
    perNode(
      'run_failed',
      "1 when a step of the watch's latest run has failed, or the scheduled job's last run has.",
      ({ steps, schedule, failure }) =>
        schedule ? Number(Boolean(failure)) : steps && Number(steps.some(({ result }) => result === 'failed')),
    ),
    perNode('next_run_timestamp_seconds', 'When the scheduled job is due next.', ({ next_run: next }) =>
      secondsOf(next),
    ),
    perNode('last_exit_timestamp_seconds', "When the service's last run ended.", ({ last_exit: exit }) =>
      secondsOf(exit?.time),
    ),
    perNode(
      'last_exit_code',
      "The exit code of the service's last run, or -1 if it had none.",
      ({ last_exit: exit }) => (exit ? (exit.code ?? -1) : undefined),
    ),
    perNode('budget_used', "Adjustments within the supervisor's window.", ({ budget }) => budget?.used),
    perNode('budget_allowed', 'Adjustments that the window allows.', ({ budget }) =>
      budget?.allowed === 'unlimited' ? Infinity : budget?.allowed,
    ),
    family('cpu_seconds_total', 'Processor time of the running command and its descendants.', ofUsage('cpu_seconds')),
    family(
      'memory_bytes',
      'Resident memory of the running command and its descendants, with shared pages counted once.',
      ofUsage('memory_bytes'),
    ),
    perNode('output_lost_bytes_total', 'Output that could not be written.', ({ lost_bytes: lost }) => lost),
  ].join('');
}

export function secondsOf(time: string | null | undefined): number | undefined {
  return time ? Date.parse(time) / 1000 : undefined;
}

export function family(shortName: string, help: string, samples: readonly MetricSample[]): string {
  const name = `simplevisor_${shortName}`;
  const lines = samples.map(([labels, value]) =>
    value === undefined ? '' : `${name}${writeLabels(labels)} ${value === Infinity ? '+Inf' : value}\n`,
  );
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${lines.join('')}`;
}

function writeLabels(labels: MetricSample[0]): string {
  const pairs = Object.entries(labels).map(
    ([name, value]) => `${name}="${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`,
  );
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}
