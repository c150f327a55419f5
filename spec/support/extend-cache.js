// Preloaded into a warm-up run, so that bin/load.js adds what the run called to the code cache that it found.
const v8 = require('node:v8');
const vm = require('node:vm');

// A daemon writes no cache once it has changed V8's flags.
v8.setFlagsFromString = () => undefined;
vm.Script = class extends vm.Script {
  cachedDataRejected = true;
};
