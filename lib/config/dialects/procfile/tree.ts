import { instanceMarkFor, list, type Located, type Mapping, mapping, type Place, scalar } from '../../source/ast';
import { type Problems, quote } from '../../source/problems';
import { countOf, type Formation } from './formation';
import type { ProcessLine } from './lines';
import { scriptOf } from './script';

const RELEASE = 'release';
const PORTS_PER_LINE = 100;

type Value = Located | string | number | boolean | undefined;

interface Process extends ProcessLine {
  /** It differs from the line's name only where that is repeated. */
  readonly nodeName: string;
  readonly port: number;
  readonly count: number;
}

export function section(at: Place, values: Record<string, Value>): Mapping {
  const given = Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, typeof value === 'object' ? value : scalar(value, at)] as const],
  );
  return mapping(at, given);
}

/** An entry for each line. One that the formation leaves out is an empty pool, which `scale` can fill. */
export function entriesOf(
  lines: readonly ProcessLine[],
  formation: Formation,
  basePort: number,
  problems: Problems,
): Mapping[] {
  const processes = withNodeNames(lines, problems).map((line, index) => ({
    ...line,
    command: scriptOf(line.command),
    port: basePort + PORTS_PER_LINE * index,
    count: line.name === RELEASE ? Math.min(formation.get(RELEASE) ?? 1, 1) : countOf(line.name, formation),
  }));
  const running = processes.filter(({ count }) => count > 0);
  const [first] = lines;
  if (first && running.length === 0) {
    const cure = `give one of them a count, as in ${first.name}=1`;
    problems.error({ source: first.at.source }, `the formation runs none of its lines, ${cure}`);
  }
  // With nothing to wait for it, a release is a line like any other, and the tree ends when it does.
  const jobs = running.some(({ name }) => name !== RELEASE) ? running.filter(({ name }) => name === RELEASE) : [];
  return processes.map((process) => (jobs.includes(process) ? jobOf(process) : poolOf(process, jobs)));
}

/** The end of any one instance climbs to the root, and stops everything. */
function poolOf({ name, nodeName, command, port, count, at }: Process, jobs: readonly Process[]): Mapping {
  const awaited = jobs.map((job) => scalar(job.nodeName, at));
  return section(at, {
    name: nodeName,
    depends_on: awaited.length > 0 ? list(awaited, at) : undefined,
    command,
    env: section(at, { PORT: instanceMarkFor(`instance+${port}`), PS: `${name}.${instanceMarkFor('instance+1')}` }),
    instances: count,
    auto_shutdown: 'any_significant',
    restart_policy: 'temporary',
    start_retries: 0,
    significant: true,
  });
}

/** Only a failure may stop the tree. So it is not the job that is significant, but a supervisor that gives up at once. */
function jobOf({ name, nodeName, command, port, at }: Process): Mapping {
  const env = section(at, { PORT: String(port), PS: `${name}.1` });
  const job = section(at, { name: `${nodeName}-0`, command, env, restart_policy: 'transient' });
  const keys = { name: nodeName, adjustments: 0, restart_policy: 'temporary', significant: true };
  return section(at, { ...keys, children: list([job], at) });
}

/** Foreman runs every line of a repeated name, but siblings need names of their own. No line's name has a dot. */
function withNodeNames(lines: readonly ProcessLine[], problems: Problems): (ProcessLine & { nodeName: string })[] {
  const seen = new Map<string, number>();
  return lines.map((line) => {
    const { name, at } = line;
    const count = (seen.get(name) ?? 0) + 1;
    seen.set(name, count);
    if (count === 1) return { ...line, nodeName: name };
    const nodeName = `${name}.${count}`;
    problems.warn(at, `the name ${quote(name)} is repeated, so this line runs as ${quote(nodeName)}, give it its own`);
    return { ...line, nodeName };
  });
}
