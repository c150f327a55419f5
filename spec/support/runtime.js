// Jest compiles every module again for each spec file, its own `expect` among them. A Script can run in any context,
// so with this runtime a worker compiles each module once. Each spec file still runs it anew, and shares no state.
const { Script } = require('node:vm');
const { default: Runtime } = require('jest-runtime');

const compiled = new Map();

function scriptOf(code, filename, parameters) {
  const text = `(function (${parameters.join(', ')}) {\n${code.replace(/^#!/, '//')}\n})`;
  if (compiled.get(filename)?.text !== text)
    compiled.set(filename, { text, script: new Script(text, { filename, lineOffset: -1 }) });
  return compiled.get(filename).script;
}

module.exports = class extends Runtime {
  constructor(config, environment, ...rest) {
    super(config, environment, ...rest);
    // Jest has no option for this step. Should a later version rename it, the specs only get slower.
    const { executor } = this;
    if (!executor) return;
    executor.compile = (code, filename) => {
      const context = environment.getVmContext();
      return context && scriptOf(code, filename, executor.injectedModuleParameters).runInContext(context);
    };
  }
};
