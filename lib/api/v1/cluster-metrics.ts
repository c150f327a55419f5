import { setTimeout as delay } from 'node:timers/promises';
import type { ClusterStatus, Findings, MachineStatus, PlacedStatus } from '../../query/cluster-status';
import type { Runtime } from '../../runtime/runtime';
import { family, type MetricSample } from './metrics';

/** A slow etcd must not cost a scrape this machine's own metrics. */
const TIMEOUT_MS = 5000;

/** The cluster's part of /metrics, which is empty outside a cluster. Scrapes that overlap share one reading. */
export class ClusterMetrics {
  private reading?: Promise<ClusterStatus | undefined>;

  constructor(private readonly runtime: Runtime) {}

  async text(): Promise<string> {
    const overview = this.runtime.gate?.overview;
    if (!overview) return '';
    if (!overview.isMetricsSource) return etcdUp(overview.isInTouch);
    this.reading ??= overview
      .read('none')
      .catch(() => undefined)
      .finally(() => (this.reading = undefined));
    const cluster = await Promise.race([this.reading, delay(TIMEOUT_MS, undefined, { ref: false })]);
    return etcdUp(cluster !== undefined) + (cluster ? metricsOf(cluster) : '');
  }
}

function etcdUp(isUp: boolean): string {
  return family('cluster_etcd_up', '1 while this machine can read etcd.', [[{}, Number(isUp)]]);
}

function metricsOf({ machines, placed }: ClusterStatus): string {
  const living = machines.filter(({ alive }) => alive);
  const per = (some: readonly MachineStatus[], valueOf: (machine: MachineStatus) => number): MetricSample[] =>
    some.map((machine) => [{ node: machine.node }, valueOf(machine)]);
  const perEntry = (valueOf: (entry: PlacedStatus) => boolean): MetricSample[] =>
    placed.map((entry) => [{ path: entry.path }, Number(valueOf(entry))]);
  const bySeverity = (labels: MetricSample[0], { critical, warnings }: Findings): MetricSample[] => [
    [{ ...labels, severity: 'critical' }, critical],
    [{ ...labels, severity: 'warning' }, warnings],
  ];
  const families: [name: string, help: string, samples: MetricSample[]][] = [
    ['machine_alive', "1 while the machine's lease lasts.", per(machines, ({ alive }) => Number(alive))],
    [
      'machine_silent',
      '1 if its lease has run out with no orderly stop.',
      per(machines, ({ state }) => Number(state === 'silent')),
    ],
    ['machine_services', 'The services of a living machine.', per(living, ({ services }) => services)],
    ['machine_services_running', 'Those of them that run.', per(living, ({ running }) => running)],
    [
      'machine_problems',
      'What "check --cluster" finds wrong with it.',
      machines.flatMap((each) => bySeverity({ node: each.node }, each)),
    ],
    ['entry_placed', '1 while a machine has the placed entry.', perEntry(({ node }) => node !== null)],
    [
      'entry_holder',
      '1 for the machine that has it.',
      placed.flatMap(({ path, node }): MetricSample[] => (node === null ? [] : [[{ path, node }, 1]])),
    ],
    ['entry_held', '1 if an operator has stopped it.', perEntry(({ held }) => held)],
    ['entry_configs_differ', "1 if machines' configs disagree on it.", perEntry((entry) => entry.configs_differ)],
  ];
  return families.map(([name, help, samples]) => family(`cluster_${name}`, help, samples)).join('');
}
