import { count } from '../../model/event-text';
import type { CheckSummary, Problem } from '../../query/check-summary';
import { escapeControls } from '../../util/format';

// The output of a monitoring plugin, as the Monitoring Plugins Development Guidelines define it.

/** Each one's index is its exit code. */
const STATES = ['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'] as const;

const MAX_NAMED_PROBLEMS = 3;
/** With this the performance data fits in the 1 KB that old versions of NRPE pass on. */
const MAX_TEXT_BYTES = 700;

export interface PluginOutput {
  readonly code: number;
  readonly line: string;
}

export function pluginOutputOf({ path, services, running, restarts, problems, cluster }: CheckSummary): PluginOutput {
  const critical = problems.filter(({ isCritical }) => isCritical);
  const warnings = problems.filter(({ isCritical }) => !isCritical);
  const performance = [
    `services=${services};;;0`,
    `running=${running};;;0;${services}`,
    `warning=${cluster?.warnings ?? warnings.length};0;;0`,
    `critical=${cluster?.critical ?? critical.length};;0;0`,
    `restarts=${restarts}c;;;0`,
    ...(cluster ? [`alive=${cluster.alive};;;0`, `silent=${cluster.silent};;0;0`] : []),
  ];
  const total = cluster ? cluster.critical + cluster.warnings : problems.length;
  const isCritical = (cluster?.critical ?? critical.length) > 0;
  const { code, line } =
    total === 0
      ? output('OK', `${path}: ${running} of ${count(services, 'service')} running, as expected`)
      : output(isCritical ? 'CRITICAL' : 'WARNING', listOf([...critical, ...warnings], total));
  return { code, line: `${line} | ${performance.join(' ')}` };
}

export function unknownOutput(reason: string): PluginOutput {
  return output('UNKNOWN', reason);
}

function listOf(problems: readonly Problem[], total: number): string {
  const named = problems.slice(0, MAX_NAMED_PROBLEMS).map(({ text }) => text);
  const others = total - named.length;
  return [...named, ...(others > 0 ? [`and ${others} more`] : [])].join('; ');
}

/** A line end would cut the text short, and a bar would begin the performance data. */
function output(state: (typeof STATES)[number], text: string): PluginOutput {
  const safe = escapeControls(text.replace(/\s*\n\s*/g, '; ')).replaceAll('|', '\\x7c');
  const { read } = new TextEncoder().encodeInto(safe, new Uint8Array(MAX_TEXT_BYTES));
  const shown = read < safe.length ? `${safe.slice(0, read)}...` : safe;
  return { code: STATES.indexOf(state), line: `SIMPLEVISOR ${state}: ${shown}` };
}
