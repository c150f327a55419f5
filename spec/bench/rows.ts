export const CONTENDERS = ['ours', 'supervisord', 'pm2', 'runit', 'node'] as const;
export type Who = (typeof CONTENDERS)[number];
/** `baseline` is our own figure with fewer services, or fewer restarts behind us. */
export type Column = Who | 'baseline';

/** Bounds our figure as a multiple of another column's, or outright when there is no `against`. */
export interface Target {
  bound: 'most' | 'least';
  limit: number;
  against?: Column;
}

export interface Row {
  name: string;
  label: string;
  targets: Target[];
}

export function sizesAt(scale: number) {
  const scaled = (full: number, least = 2) => Math.max(least, Math.round(full * scale));
  return {
    few: scaled(20),
    some: scaled(100),
    bystanders: scaled(300),
    many: scaled(1000),
    smallTree: scaled(500),
    largeTree: scaled(500) * 10,
    earlyRestarts: scaled(2000),
    lateRestarts: scaled(2000) * 10,
    kills: scaled(40, 5),
    rounds: scaled(9, 1),
    logRounds: scaled(3, 1),
    // Never so few that the log does not rotate.
    logLines: scaled(2_000_000, 250_000),
    // V8 gives memory back some 8 s after a busy spell.
    settleSeconds: scaled(12, 1),
    // Every contender's periodic work falls within it, our cycle too.
    idleSeconds: scaled(60),
  };
}
export type Sizes = ReturnType<typeof sizesAt>;

const atMost = (limit: number, against?: Column): Target => ({ bound: 'most', limit, against });
const atLeast = (limit: number, against: Column): Target => ({ bound: 'least', limit, against });
const row = (name: string, label: string, ...targets: Target[]): Row => ({ name, label, targets });
const LINEAR = atMost(10, 'baseline');
/** The margin is for noise. */
const FLAT = atMost(1.5, 'baseline');

export function rowsFor(sizes: Sizes) {
  const { few, some, many, bystanders, smallTree, largeTree, earlyRestarts, lateRestarts, idleSeconds } = sizes;
  const growth = `${largeTree} services against ${smallTree}`;
  const endurance = `after ${lateRestarts} restarts against ${earlyRestarts}`;
  return [
    row('respawn-few', `kill to respawn among ${few}, p50, ms`, atMost(0.5, 'pm2'), atMost(1.5, 'runit')),
    row('respawn-many', `kill to respawn among ${many}, p50, ms`, atMost(0.5, 'pm2'), atMost(1.5, 'runit')),
    row('start', `start ${many} children, ms`, atMost(0.25, 'supervisord'), atMost(1, 'runit')),
    row('stop', `stop ${many} children, ms`, atMost(0.5, 'supervisord')),
    row('memory-some-rss', `RSS with ${some} children, helpers included, MiB`, atMost(0.85, 'pm2')),
    row('memory-some-pss', `PSS with ${some} children, helpers included, MiB`),
    row('memory-many-rss', `RSS with ${many} children, helpers included, MiB`, atMost(0.6, 'pm2')),
    row('memory-many-pss', `PSS with ${many} children, helpers included, MiB`),
    row('idle-wakeups', `context switches in ${idleSeconds} idle s with ${some} children`, atMost(0.25, 'supervisord')),
    row('idle-cpu', `CPU in ${idleSeconds} idle s with ${some} children, ms`, atMost(0.25, 'supervisord')),
    row(
      'log-alone',
      'log capture with the time index, MB/s (pm2 does not rotate)',
      atLeast(3, 'pm2'),
      atLeast(0.8, 'supervisord'),
    ),
    row('log-alone-faults', 'lines lost, doubled, damaged or misplaced in it', atMost(0)),
    row('log-timestamps', 'log capture with `timestamps`, MB/s of what the service wrote'),
    row('log-timestamps-faults', 'lines lost, doubled, damaged, misplaced or wrongly stamped in it', atMost(0)),
    row('log-crowd', `log capture beside ${bystanders} idle children, MB/s`, atLeast(4, 'supervisord')),
    row('log-crowd-faults', 'lines lost, doubled, damaged or misplaced in it', atMost(0)),
    row('status', `\`status\` of ${some} services, ms`, atMost(0.6, 'supervisord')),
    row('check', `\`check\` of ${some} status scripts, ms`, atMost(2, 'node')),
    row('single', `\`single\` of ${some} status scripts, ms`, atMost(2, 'node')),
    row('growth-load', `loading the config, ${growth}, ms`, LINEAR),
    row('growth-start', `start, ${growth}, ms`, LINEAR),
    row('growth-respawn', `kill to respawn, p50, ${growth}, ms`, FLAT),
    row('growth-restart', `\`restart PATH\`, ${growth}, ms`, FLAT),
    row('growth-status', `\`status\`, ${growth}, ms`, LINEAR),
    row('growth-store-size', `the store, ${growth}, KiB`, LINEAR),
    row('growth-store-cpu', `CPU for a respawn and storing it, ${growth}, ms`, LINEAR),
    row('endurance-heap', `heap ${endurance}, MiB`, atMost(1.1, 'baseline')),
    row('endurance-descriptors', `descriptors ${endurance}`, atMost(1, 'baseline')),
  ];
}

/** A word picks the row of that name, and those whose names go on from it. */
export function pick(rows: Row[], words: string[]) {
  const picks = (word: string, { name }: Row) => `${name}-`.startsWith(`${word}-`);
  const unknown = words.find((word) => !rows.some((row) => picks(word, row)));
  if (unknown !== undefined)
    throw new Error(`no row is called "${unknown}". There are: ${rows.map(({ name }) => name).join(', ')}`);
  return rows.filter((row) => words.some((word) => picks(word, row)));
}
