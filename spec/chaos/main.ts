// npm run chaos -- [--kills 200] [--services 100] [--seed 1] [--host portable]
// npm run chaos -- --cluster [--faults 200] [--lease 5] [--seed 1] [--only KIND,...] [--freeze-guards] [--json]
import { parseArgs } from 'node:util';
import { Arena } from './arena';
import { clusterStorm } from './cluster/command';
import { count } from './options';
import { Storm } from './storm';
import { tally } from './tally';

async function main() {
  const { values } = parseArgs({
    options: {
      kills: { type: 'string', default: '200' },
      services: { type: 'string', default: '100' },
      seed: { type: 'string', default: '1' },
      host: { type: 'string' },
    },
  });
  const kills = count('kills', values.kills, 1);
  const services = count('services', values.services, 10);
  const seed = count('seed', values.seed, 0);
  if (values.host !== undefined && values.host !== 'portable') throw new Error('--host takes only "portable"');
  if (process.platform !== 'linux') throw new Error('the storm keeps its books through /proc, so it needs Linux');
  const arena = new Arena(services, values.host);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => arena.remove().then(() => process.exit(1)));

  let passed = false;
  try {
    const storm = new Storm(arena, seed);
    await storm.rage(kills, (done) => process.stderr.isTTY && process.stderr.write(`${done}/${kills}\r`));
    const { faults, work } = tally(arena);
    const blows = Object.entries(storm.kills).map(([whom, times]) => [`kills of ${whom}`, times]);
    const rows = [['seconds', Math.round(process.uptime())], ...blows, ...Object.entries({ ...work, ...faults })];
    for (const [label, figure] of rows) console.log(`${String(figure).padStart(9)}  ${label}`);
    passed = Object.values(faults).every((fault) => fault === 0);
  } finally {
    await (passed ? arena.remove() : arena.killEverything());
    if (!passed) console.error(`The storm failed. Its logs and books are in ${arena.folder}`);
    process.exitCode = passed ? 0 : 1;
  }
}

(process.argv.includes('--cluster') ? clusterStorm : main)().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
