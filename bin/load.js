// Loads the bundles in dist/ with V8's code cache, which saves compiling them at every run.
// The cache is as good as code, so it lies beside the bundles and only their owner's is used or written.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const { basename, dirname, join } = require('node:path');
const { Script } = require('node:vm');

const DIGEST_LENGTH = 32;
/** A cache holds only the functions that its run called, so each command that is run often has its own. */
const purpose =
  process.argv.find((word) => ['single', 'check', 'status', 'start', 'restart'].includes(word)) ?? 'other';
/** Each takes a millisecond or more to load, and most runs never call it. */
const SELDOM_USED = /^node:(child_process|fs\/promises|http|net|readline|tty|worker_threads|zlib)$/;
const loaded = new Map();

// A daemon mostly waits, so it trades the optimising compiler and a roomy heap for a quarter of its memory. This must
// come first, since a cache is good only under the flags that it was made with.
if (purpose === 'start')
  require('node:v8').setFlagsFromString('--no-opt --optimize-for-size --semi-space-growth-factor=1');

/** Like `require`. Bundles that this one requires are loaded the same way. */
function load(file) {
  if (!loaded.has(file)) {
    const module = { exports: {} };
    const plain = createRequire(file);
    // A package may list or copy what a module exports, where our own code only calls it.
    const isOurs = basename(dirname(file)) !== 'vendor';
    const cached = (name) => {
      if (name.startsWith('./')) return load(join(dirname(file), name));
      return isOurs && SELDOM_USED.test(name) ? atFirstUse(name) : plain(name);
    };
    compile(file)(module.exports, Object.assign(cached, plain), module, file, dirname(file));
    loaded.set(file, module.exports);
  }
  return loaded.get(file);
}

/** The proxy is a prototype, since that is what the bundler's wrapper for a default import passes on. */
function atFirstUse(builtin) {
  let module;
  return Object.create(new Proxy({}, { get: (_, key) => (module ??= require(builtin))[key] }));
}

function compile(file) {
  const source = fs.readFileSync(file);
  const { uid: owner } = fs.statSync(file);
  const cacheFile = join(dirname(file), `${basename(file)}.${purpose}.${process.version}-${process.arch}.cache`);
  // V8 checks only the length of the source, and would run a cache that is stale or damaged.
  const hash = createHash('sha256').update(source);
  const seal = (data) => hash.copy().update(data).digest();

  const cachedData = readCache(cacheFile, owner, seal);
  // On the source's first line, so that a stack trace has the file's own line numbers.
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename: file, cachedData });
  if ((!cachedData || script.cachedDataRejected) && owner === process.geteuid?.()) {
    // By then V8 has compiled the functions that a run calls, and not just the outermost.
    process.once('exit', () => writeCache(cacheFile, script, seal));
  }
  return script.runInThisContext();
}

function readCache(file, owner, seal) {
  return withFile(file, fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK, (descriptor) => {
    const { uid, mode } = fs.fstatSync(descriptor);
    if (uid !== owner || (mode & 0o022) !== 0) return undefined;
    const content = fs.readFileSync(descriptor);
    const data = content.subarray(DIGEST_LENGTH);
    return seal(data).equals(content.subarray(0, DIGEST_LENGTH)) ? data : undefined;
  });
}

function writeCache(file, script, seal) {
  const draft = `${file}.${process.pid}.cache`;
  withFile(draft, 'wx', (descriptor) => {
    try {
      const data = script.createCachedData();
      fs.writeFileSync(descriptor, Buffer.concat([seal(data), data]));
      fs.renameSync(draft, file);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  });
}

/** A cache is never worth failing for: on a read-only install, or a full disk, we go without. */
function withFile(file, flags, use) {
  try {
    const descriptor = fs.openSync(file, flags, 0o644);
    try {
      return use(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  } catch {
    return undefined;
  }
}

module.exports = { load };
