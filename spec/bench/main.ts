import { constants, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { Bench } from './bench';
import { floor } from './contenders/floor';
import { ours } from './contenders/ours';
import { pm2 } from './contenders/pm2';
import { runit } from './contenders/runit';
import { supervisord } from './contenders/supervisord';
import { describeMachine, markdown } from './report';
import { CONTENDERS, pick, rowsFor, sizesAt } from './rows';
import { endurance } from './trials/endurance';
import { growth } from './trials/growth';
import { idleChildren } from './trials/idle';
import { fewChildren, manyChildren, warmUp } from './trials/lifecycle';
import { logCapture } from './trials/logs';
import { statusScripts } from './trials/scripts';

const TRIALS = [warmUp, fewChildren, manyChildren, idleChildren, statusScripts, logCapture, growth, endurance];

const USAGE = `npm run -s bench -- [options]

  --only ROW,...     these rows, or groups of them such as "respawn" and "log"
  --who NAME,...     these of ${CONTENDERS.join(', ')}
  --scale FRACTION   shrinks counts and waits, for a quick run
  --node-flag=FLAG   for our daemon, such as --node-flag=--cpu-prof. May be repeated
  --json             prints JSON in place of Markdown

It exits 1 if a trial fails or we spoil a log line, and 0 even if a target is missed.`;

function readOptions() {
  const { values } = parseArgs({
    options: {
      only: { type: 'string' },
      who: { type: 'string', default: CONTENDERS.join() },
      scale: { type: 'string', default: '1' },
      'node-flag': { type: 'string', multiple: true, default: [] },
      json: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const scale = Number(values.scale);
  // runsvdir takes at most 1,000 services.
  if (!(scale > 0 && scale <= 1)) throw new Error('--scale takes a number above 0, and at most 1');
  const who = values.who.split(',');
  if (!who.every((word) => CONTENDERS.some((name) => name === word)))
    throw new Error(`--who takes some of ${CONTENDERS.join(', ')}`);
  const sizes = sizesAt(scale);
  const rows = values.only === undefined ? rowsFor(sizes) : pick(rowsFor(sizes), values.only.split(','));
  return { ...values, scale, who, sizes, rows, nodeFlags: values['node-flag'] };
}

async function main() {
  const { scale, who, sizes, rows, nodeFlags, json, help } = readOptions();
  if (help) return console.log(USAGE);
  if (process.platform !== 'linux') throw new Error('the bench watches through /proc, so it needs Linux');
  const load = loadavg()[0];

  const versions: Record<string, string> = {};
  const skipped: string[] = [];
  const asked = [ours(nodeFlags), supervisord, pm2, runit, floor].filter(({ name }) => who.includes(name));
  for (const { name, version } of asked) {
    try {
      versions[name] = version();
    } catch (error) {
      skipped.push(`${name} was skipped: ${(error as Error).message}`);
    }
  }
  for (const note of skipped) console.error(note);

  const bench = new Bench(
    rows,
    sizes,
    asked.filter(({ name }) => name in versions),
    nodeFlags,
  );
  for (const trial of TRIALS) await trial(bench);

  const report = {
    machine: describeMachine(),
    load,
    versions,
    scale,
    nodeFlags,
    seconds: Math.round(process.uptime()),
    rows: bench.results(),
    notes: [...skipped, ...bench.notes],
  };
  console.log(json ? JSON.stringify(report, null, 2) : markdown(report));
  process.exitCode = bench.failed ? 1 : 0;
}

// Arenas are cleared as we exit.
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
  process.on(name, () => process.exit(128 + constants.signals[name]));

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
