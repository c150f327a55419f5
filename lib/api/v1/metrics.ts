import { STATES } from '../../model/events';
import type { NodeStatus } from '../../query/status';
import type { ServiceUsage } from '../../query/usage';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

/** With no value there is no sample. */
type Sample = readonly [labels: Readonly<Record<string, string>>, value: number | undefined];

/** In Prometheus's text format. */
export function metricsOf(nodes: readonly NodeStatus[], usage: readonly ServiceUsage[]): string {
  const ofNodes = (valueOf: (node: NodeStatus) => number | undefined): Sample[] =>
    nodes.map((node) => [{ path: node.path, type: node.type }, valueOf(node)]);
  const ofUsage = (field: 'cpu_seconds' | 'memory_bytes'): Sample[] =>
    usage.map((each) => [{ path: each.path, type: 'service' }, each[field]]);
  const states = nodes.flatMap(({ path, type, state: actual }) =>
    STATES.map((state): Sample => [{ path, type, state }, Number(state === actual)]),
  );
  return [
    family('state', '1 for the state that the node is in, and 0 for the others.', states),
    family('state_since_timestamp_seconds', 'When the state began.', ofNodes(sinceOf)),
    family(
      'restarts_total',
      'Restarts of the node.',
      ofNodes(({ restarts }) => restarts),
    ),
    family('run_failed', "1 when a step of the watch's latest run has failed.", ofNodes(runFailedOf)),
    family(
      'budget_used',
      "Adjustments within the supervisor's window.",
      ofNodes(({ budget }) => budget?.used),
    ),
    family('budget_allowed', 'Adjustments that the window allows.', ofNodes(allowanceOf)),
    family('cpu_seconds_total', 'Processor time of the running command and its descendants.', ofUsage('cpu_seconds')),
    family('memory_bytes', 'Resident memory of the running command and its descendants.', ofUsage('memory_bytes')),
    family(
      'output_lost_bytes_total',
      'Output that could not be written.',
      ofNodes(({ lost_bytes: lost }) => lost),
    ),
  ].join('');
}

function runFailedOf({ steps }: NodeStatus): number | undefined {
  return steps && Number(steps.some(({ result }) => result === 'failed'));
}

function sinceOf({ since }: NodeStatus): number | undefined {
  return since === null ? undefined : Date.parse(since) / 1000;
}

function allowanceOf({ budget }: NodeStatus): number | undefined {
  return budget?.allowed === 'unlimited' ? Infinity : budget?.allowed;
}

function family(shortName: string, help: string, samples: readonly Sample[]): string {
  const name = `simplevisor_${shortName}`;
  const lines = samples.map(([labels, value]) =>
    value === undefined ? '' : `${name}{${writeLabels(labels)}} ${value === Infinity ? '+Inf' : value}\n`,
  );
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${lines.join('')}`;
}

function writeLabels(labels: Sample[0]): string {
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`)
    .join(',');
}
