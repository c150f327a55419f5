import type { Column, Row, Target } from './rows';

export type Figures = Partial<Record<Column, number>>;

export function median(figures: number[]) {
  const sorted = figures.toSorted((one, other) => one - other);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

function judge(target: Target, figures: Figures) {
  const { ours } = figures;
  const theirs = target.against ? figures[target.against] : 1;
  if (ours === undefined || theirs === undefined) return { ...target, ratio: undefined, verdict: 'not measured' };
  const met = target.bound === 'most' ? ours <= target.limit * theirs : ours >= target.limit * theirs;
  return {
    ...target,
    ratio: target.against && theirs > 0 ? ours / theirs : undefined,
    verdict: met ? 'met' : 'missed',
  };
}

export const resultOf = (row: Row, figures: Figures) => ({
  ...row,
  figures,
  targets: row.targets.map((target) => judge(target, figures)),
});
export type Result = ReturnType<typeof resultOf>;
