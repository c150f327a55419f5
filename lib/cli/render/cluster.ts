import { count } from '../../model/event-text';
import { describeMachine, describePlace, problemLinesOf } from '../../query/cluster-check';
import type { ClusterStatus, Findings, MachineStatus } from '../../query/cluster-status';
import { escapeControls, localTime } from '../../util/format';
import { drawNodes } from './status-tree';
import { paint } from './terminal';

const STYLES = { alive: 'green', silent: 'red', stopped: 'dim' } as const;

export function drawCluster({ name, machines, placed }: ClusterStatus): string[] {
  const totals = Object.keys(STYLES).flatMap((state) => {
    const { length } = machines.filter((machine) => machine.state === state);
    return length > 0 ? `${length} ${state}` : [];
  });
  return [
    escapeControls(`the cluster ${name} has ${[count(machines.length, 'machine'), ...totals].join(', ')}`),
    ...placed.flatMap((entry) => [`${entry.path} is ${describePlace(entry)}`, ...drawProblems(entry)]),
    ...machines.flatMap((machine) => ['', ...drawMachine(machine)]),
  ];
}

function drawMachine(machine: MachineStatus): string[] {
  const { node, alive, state, published, nodes, omitted_nodes: omitted } = machine;
  const asOf = published === null ? '' : `, and this is what it published at ${localTime(Date.parse(published))}`;
  return [
    `${node} is ${paint(state, STYLES[state])}${alive ? `, with ${describeMachine(machine)}` : asOf}`,
    ...drawProblems(machine),
    ...drawNodes(nodes).map((row) => `  ${row}`),
    ...(omitted > 0 ? [`  ${count(omitted, 'more node')} did not fit; "status" on ${node} shows all`] : []),
  ];
}

function drawProblems(findings: Findings): string[] {
  return problemLinesOf(findings).map((line) => `  ${paint(`! ${line}`, findings.critical > 0 ? 'red' : 'yellow')}`);
}
