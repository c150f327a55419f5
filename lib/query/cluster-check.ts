import { count } from '../model/event-text';
import type { CheckSummary } from './check-summary';
import type { ClusterStatus, Finding, Findings, MachineStatus, PlacedStatus } from './cluster-status';

export interface ClusterCheck {
  readonly ok: boolean;
  readonly lines: readonly string[];
  readonly summary: CheckSummary;
}

/** `check --cluster`: a line for each machine and each placed entry, with its problems below it. */
export function checkCluster({ name, machines, placed }: ClusterStatus): ClusterCheck {
  const living = machines.filter(({ alive }) => alive);
  const own: Finding[] = living.length === 0 ? [{ text: `no machine of ${name} is alive`, critical: true }] : [];
  const parts: Findings[] = [{ critical: own.length, warnings: 0, problems: own }, ...placed, ...machines];
  const ok = parts.every(isSound);
  const problems = [
    ...own,
    ...machines.filter(({ alive }) => !alive).flatMap(withName),
    ...placed.flatMap((entry) => entry.problems),
    ...living.flatMap(withName),
  ];
  return {
    ok,
    lines: [
      `cluster ${name}: ${ok ? 'OK, as expected' : 'WARNING, not expected'}`,
      ...own.map(({ text }) => `  ${text}`),
      ...machines.flatMap((machine) => linesOf(machine.node, describeMachine(machine), machine)),
      ...placed.flatMap((entry) => linesOf(entry.path, describePlace(entry), entry)),
    ],
    summary: {
      path: `cluster ${name}`,
      services: sumOf(living, 'services'),
      running: sumOf(living, 'running'),
      restarts: sumOf(living, 'restarts'),
      problems: problems.map(({ text, critical }) => ({ text, isCritical: critical })),
      cluster: {
        alive: living.length,
        silent: machines.filter(({ state }) => state === 'silent').length,
        critical: sumOf(parts, 'critical'),
        warnings: sumOf(parts, 'warnings'),
      },
    },
  };
}

export function describeMachine({ state, running, services }: MachineStatus): string {
  if (state === 'alive') return `${running} of ${count(services, 'service')} running`;
  return state === 'silent' ? 'silent' : 'stopped in good order';
}

export function describePlace({ node }: PlacedStatus): string {
  return `placed on ${node ?? 'no machine'}`;
}

/** The listed problems, and a count of the rest. */
export function problemLinesOf({ critical, warnings, problems }: Findings): string[] {
  const unlisted = critical + warnings - problems.length;
  return [...problems.map(({ text }) => text), ...(unlisted > 0 ? [`and ${count(unlisted, 'more problem')}`] : [])];
}

function linesOf(subject: string, text: string, findings: Findings): string[] {
  const headline = `  ${subject}: ${isSound(findings) ? 'OK' : 'WARNING'}, ${text}`;
  return [headline, ...problemLinesOf(findings).map((line) => `    ${line}`)];
}

function withName({ node, problems }: MachineStatus): Finding[] {
  return problems.map((problem) => ({ ...problem, text: `${node}: ${problem.text}` }));
}

function isSound({ critical, warnings }: Findings): boolean {
  return critical + warnings === 0;
}

function sumOf<Field extends string>(items: readonly Record<Field, number>[], field: Field): number {
  return items.reduce((sum, item) => sum + item[field], 0);
}
