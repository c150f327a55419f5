// Loaded into the daemon. At each SIGURG it collects all garbage, and reports the bytes that are left, buffers included.
const { renameSync, writeFileSync } = require('node:fs');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');

let collect;

process.on('SIGURG', () => {
  // On the command line, this flag would make V8 reject the code cache.
  setFlagsFromString('--expose-gc');
  collect ??= runInNewContext('gc');
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  const report = process.env.HEAP_REPORT;
  writeFileSync(`${report}.draft`, String(heapUsed + external));
  renameSync(`${report}.draft`, report);
});
