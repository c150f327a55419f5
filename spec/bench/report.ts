import { availableParallelism, cpus, release, totalmem } from 'node:os';
import { type Column, CONTENDERS } from './rows';
import type { Result } from './verdict';

export interface Report {
  machine: string;
  /** Over the minute before the run. */
  load: number;
  versions: Record<string, string>;
  scale: number;
  nodeFlags: string[];
  seconds: number;
  rows: Result[];
  notes: string[];
}

const TITLES: Partial<Record<string, string>> = { ours: 'simplevisor-ts', node: 'bare Node' };
const title = (column: string) => TITLES[column] ?? column;

export const describeMachine = () =>
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Linux ${release()}, Node ${process.versions.node}`;

function rounded(figure?: number) {
  if (figure === undefined) return '–';
  return figure.toLocaleString('en-US', figure < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

function targetCells({ bound, limit, against, ratio, verdict }: Result['targets'][number]) {
  return [
    against ? `${rounded(ratio)} × ${title(against)}` : '',
    `at ${bound} ${limit}`,
    verdict === 'missed' ? '**missed**' : verdict,
  ];
}

/** A row takes a line for each of its targets. */
function table(rows: Result[], columns: Column[]) {
  if (rows.length === 0) return [];
  const head = ['row', 'measure', ...columns.map(title), 'ratio', 'target', 'verdict'];
  const body = rows.flatMap(({ name, label, figures, targets }) => {
    const cells = [name, label, ...columns.map((column) => rounded(figures[column]))];
    const [first = ['', '', ''], ...others] = targets.map(targetCells);
    return [[...cells, ...first], ...others.map((other) => [...cells.map(() => ''), ...other])];
  });
  return [[head, head.map(() => '---'), ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n')];
}

export function markdown({ machine, load, versions, scale, nodeFlags, seconds, rows, notes }: Report) {
  const isOursAlone = ({ targets }: Result) => targets.some(({ against }) => against === 'baseline');
  const present = CONTENDERS.filter((who) => who in versions);
  const remarks = [
    `${machine}. The load was ${load.toFixed(1)} at the start, and the run took ${seconds} s.`,
    `${present.map((who) => `${title(who)} ${versions[who]}`).join(', ')}.`,
    ...(scale === 1 ? [] : [`At a scale of ${scale}. The targets are meant for 1.`]),
    ...(nodeFlags.length === 0 ? [] : [`Our daemon ran with \`${nodeFlags.join(' ')}\`.`]),
    ...notes,
  ];
  return [
    ...table(
      rows.filter((row) => !isOursAlone(row)),
      present,
    ),
    ...table(rows.filter(isOursAlone), ['ours', 'baseline']),
    remarks.map((remark) => `- ${remark.replaceAll('\n', ' ')}`).join('\n'),
  ].join('\n\n');
}
