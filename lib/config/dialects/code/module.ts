import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../util/errors';
import type { FileSource } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';

const TIMEOUT_SECONDS = 60;

// With its cache off, jiti writes nothing, so the config's folder may be read-only.
const LOADER = `
  const { parentPort, workerData: { jitiPath, file, ext, text } } = require('node:worker_threads');
  const variables = new Set();
  const jitiFolder = require('node:path').resolve(jitiPath, '../..');
  // Node and the compiler read variables too, and those are no part of the config.
  function get(env, name) {
    const caller = new Error().stack.split('\\n')[2] ?? '';
    if (typeof name === 'string' && !caller.includes(jitiFolder) && !/[ (]node:/.test(caller)) variables.add(name);
    return env[name];
  }
  const [ownEnv, envBefore] = [process.env, { ...process.env }];
  process.env = new Proxy(process.env, { get });
  const { Script } = require('node:vm');
  const createJiti = (more) => require(jitiPath).createJiti(file, { fsCache: false, interopDefault: false, ...more });
  // Babel takes half a second to load, and all that it would do to plain CommonJS is to make it strict.
  function asPlainCode({ source, ts }) {
    if (ts || /\\b(import|export)\\b/.test(source)) return undefined;
    const code = '"use strict";' + source;
    try {
      new Script(code);
      return code;
    } catch {
      return undefined;
    }
  }
  const jiti = createJiti({ transform: (input) => ({ code: asPlainCode(input) ?? createJiti().transform(input) }) });
  (async () => {
    const exported = await jiti.evalModule(text, { filename: file, ext, async: true, forceTranspile: true });
    const data = await (exported?.default ?? exported);
    const assigned = Object.fromEntries(Object.entries(ownEnv).filter(([name, value]) => value !== envBefore[name]));
    try {
      parentPort.postMessage({ data, variables, assigned });
    } catch {
      parentPort.postMessage({ data: JSON.parse(JSON.stringify(data) ?? 'null'), variables, assigned, isReduced: true });
    }
  })().catch((error) => setImmediate(() => {
    // Not everything that can be thrown keeps its message on the way out of a thread.
    throw Object.assign(new Error(error?.message ?? error), { stack: error?.stack });
  }));
`;

export interface ModuleResult {
  readonly data: unknown;
  /** Set if it held such as a function, so that `data` is only what JSON can hold of it. */
  readonly isReduced?: true;
  /** The names of the variables that it has read, and the variables that it has set. */
  readonly variables: ReadonlySet<string>;
  readonly assigned: Readonly<Record<string, string>>;
}

/**
 * Runs a JS or TS config in a worker thread. Node never unloads an ES module, so only a new thread makes a reload read
 * the config and its imports afresh. It also keeps the compiler and the config's timers out of the daemon.
 */
export async function runModule(
  text: string,
  source: FileSource,
  { env, problems }: LoadContext,
): Promise<ModuleResult> {
  const workerData = {
    jitiPath: require.resolve('jiti'),
    file: source.file,
    ext: extname(source.file).toLowerCase(),
    text,
  };
  const worker = new Worker(LOADER, { eval: true, execArgv: [], env, workerData });
  let timer: NodeJS.Timeout | undefined;
  return new Promise<ModuleResult>((resolve, reject) => {
    worker.on('message', resolve).on('error', reject);
    worker.on('exit', () => reject(new Error('it ended before it gave a config')));
    timer = setTimeout(() => reject(new Error(`it gave no config in ${TIMEOUT_SECONDS} s`)), TIMEOUT_SECONDS * 1000);
  })
    .catch((error: unknown) => problems.abort({ source, line: lineOf(error, source.file) }, explain(error)))
    .finally(() => {
      clearTimeout(timer);
      void worker.terminate();
    });
}

function explain(error: unknown): string {
  const [message = ''] = messageOf(error).split('\n');
  return `running it failed (${message.trim()}), it must export the config by default`;
}

function lineOf(error: unknown, file: string): number | undefined {
  const trace = typeof error === 'object' && error !== null && 'stack' in error ? String(error.stack) : '';
  const after = [file, pathToFileURL(file).href].flatMap((name) => trace.split(`${name}:`).slice(1));
  return after.map((text) => parseInt(text, 10)).find((line) => line > 0);
}
