// A service that crashes on its first two runs under each supervisor process, and then settles down.
const { appendFileSync, readFileSync } = require('node:fs');

const RUNS = 'state/gateway-runs';

appendFileSync(RUNS, `${process.ppid}\n`);
const run = readFileSync(RUNS, 'utf8')
  .split('\n')
  .filter((parent) => Number(parent) === process.ppid).length;

if (run <= 2) {
  console.log('connected to the bank, over a bad line');
  setTimeout(() => {
    console.error('the bank hung up');
    process.exit(1);
  }, 2000);
} else {
  console.log('connected to the bank, and the line is good now');
  setInterval(() => undefined, 60_000);
}
