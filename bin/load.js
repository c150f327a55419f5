// Loads the bundles in dist/ with V8's code cache, which saves compiling them at every run. Whoever can write a cache
// can run code, so it lies beside its bundle, and only the bundle's owner may write it.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const { dirname, join } = require('node:path');
const { cachedDataVersionTag } = require('node:v8');
const { Script } = require('node:vm');

const DIGEST_LENGTH = 32;
const loaded = new Map();

/** Like `require`. Bundles that this one requires are loaded the same way. */
function load(file) {
  if (!loaded.has(file)) {
    const module = { exports: {} };
    const plain = createRequire(file);
    const cached = (name) => (name.startsWith('./') ? load(join(dirname(file), name)) : plain(name));
    compile(file)(module.exports, Object.assign(cached, plain), module, file, dirname(file));
    loaded.set(file, module.exports);
  }
  return loaded.get(file);
}

function compile(file) {
  const source = fs.readFileSync(file);
  const { uid: owner } = fs.statSync(file);
  // A cache is valid only for one version of V8 and one set of flags, and the tag stands for both.
  const tag = cachedDataVersionTag();
  const cacheFile = `${file}.${tag}.cache`;
  // V8 checks only the length of the source, and would run a cache that is stale or damaged.
  const hash = createHash('sha256').update(source);
  const seal = (data) => hash.copy().update(data).digest();

  const cachedData = readCache(cacheFile, owner, seal);
  // The wrapper shares the source's first line, so that a stack trace has the file's own line numbers.
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename: file, cachedData });
  if ((!cachedData || script.cachedDataRejected) && owner === process.geteuid?.()) {
    // By the exit, V8 has compiled the functions that the run called, and not just the outermost. A daemon has changed
    // V8's flags by then, so its cache would not fit the tag.
    process.once('exit', () => tag === cachedDataVersionTag() && writeCache(cacheFile, script, seal));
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
