// What a task for each request costs. Build first, and run it with `node --expose-gc spec/bench/tasks.mjs`.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { supervise } from 'simplevisor-ts';

const folder = mkdtempSync(join(tmpdir(), 'simplevisor-bench-'));
const tree = await supervise({
  simplevisor: { store: join(folder, 'store.json'), http: { listen: `unix://${folder}/http.sock` } },
  entry: { name: 'app', children: [{ name: 'jobs', children: [] }] },
});
tree.events$.subscribe(() => undefined);
await tree.started;

let added = 0;
const brief = { restart_policy: 'temporary', task: async () => undefined };
const lasting = { task: (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve)) };

/** Resolves to the CPU time that each took. */
async function add(count, keys) {
  const before = process.cpuUsage();
  for (let index = 0; index < count; index++) await tree.add('jobs', { name: `task-${added++}`, ...keys });
  const { user, system } = process.cpuUsage(before);
  return `${((user + system) / count / 1000).toFixed(2)} ms`;
}

function heap() {
  globalThis.gc();
  return `${(process.memoryUsage().heapUsed / 1e6).toFixed(1)} MB`;
}

await add(10, lasting);
await add(10_000, brief);
console.log(`heap at 10,000 finished tasks: ${heap()}`);
await add(90_000, brief);
console.log(`heap at 100,000 finished tasks: ${heap()}`);
console.log(`CPU for each, among 10 siblings: ${await add(5000, brief)}`);
await add(19_990, lasting);
console.log(`heap with 20,000 running tasks: ${heap()}`);
console.log(`CPU for each, among 20,000 siblings: ${await add(5000, brief)}`);
await tree.stop();
rmSync(folder, { recursive: true });
