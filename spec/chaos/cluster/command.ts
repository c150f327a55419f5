import { loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { count } from '../options';
import { Books } from './books';
import { enclose, enclosure } from './enclosure';
import { FAULTS } from './faults';
import { Site } from './site';
import { Storm } from './storm';
import { speedOf, tally } from './tally';

function readOptions() {
  const { values } = parseArgs({
    options: {
      cluster: { type: 'boolean' },
      faults: { type: 'string', default: '200' },
      lease: { type: 'string', default: '5' },
      seed: { type: 'string', default: '1' },
      only: { type: 'string' },
      'freeze-guards': { type: 'boolean', default: false },
      json: { type: 'boolean' },
    },
  });
  const kinds = values.only?.split(',') ?? Object.keys(FAULTS);
  if (!kinds.every((kind) => Object.hasOwn(FAULTS, kind)))
    throw new Error(`--only takes some of ${Object.keys(FAULTS).join(', ')}`);
  return {
    faults: count('faults', values.faults, 1),
    leaseMs: 1000 * count('lease', values.lease, 5),
    seed: count('seed', values.seed, 0),
    kinds,
    withOperations: values.only === undefined,
    freezesGuards: values['freeze-guards'],
    json: values.json,
  };
}

/** It runs twice: first to make the namespaces, and then inside them. */
export async function clusterStorm() {
  const options = readOptions();
  const folder = enclosure();
  if (folder === undefined) return enclose();

  const site = await Site.build(folder, options.leaseMs);
  const books = new Books(folder);
  const storm = new Storm(site, books, options);
  const loads: number[] = [];
  setInterval(() => loads.push(loadavg()[0]), 1000);
  const ending = await storm.rage().catch((error: Error) => error);

  const { faults, work } = tally({
    lives: books.all(),
    launches: site.machines.flatMap((machine) => machine.launches()),
    boots: Object.fromEntries(site.machines.map(({ name, boots }) => [name, boots])),
    holds: storm.holds,
  });
  const { late, times } = speedOf(storm.watch.failovers, options.leaseMs);
  const figures = {
    seconds: Math.round(process.uptime()),
    'mean load': Number((loads.reduce((sum, load) => sum + load, 0) / loads.length).toFixed(1)),
    ...storm.counts,
    elections: site.members.reduce((sum, { elections }) => sum + elections.length, 0),
    ...work,
    ...times,
  };
  if (options.json) console.log(JSON.stringify({ figures, late, faults, ending: ending?.message, folder }));
  else
    for (const [label, figure] of Object.entries({ ...figures, 'failovers over the lease plus 3 s': late, ...faults }))
      console.log(`${String(figure).padStart(9)}  ${label}`);
  if (ending) console.error(ending.message);
  // The kernel then kills all that is left in the namespaces.
  process.exit(ending || late > 0 || Object.values(faults).some((fault) => fault > 0) ? 1 : 0);
}
