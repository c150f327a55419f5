// A pool that grows and shrinks with its queue, and a task for each receipt. Run it with `node examples/library/pool.mjs`.
import { setTimeout as delay } from 'node:timers/promises';
import { supervise } from 'simplevisor-ts';

const ORDERS_PER_WORKER = 4;
const queue = [];
let receipts = 0;

/** Each instance of the pool runs this until it is stopped. */
async function work(signal) {
  while (!signal.aborted) {
    await delay(10);
    const order = queue.shift();
    if (order === undefined) continue;
    // A temporary task is forgotten once it has ended cleanly.
    await tree.add('receipts', { name: `order-${order}`, restart_policy: 'temporary', task: async () => receipts++ });
  }
}

const tree = await supervise({
  entry: {
    name: 'shop',
    children: [
      { name: 'receipts', children: [] },
      { name: 'worker', task: work, instances: 0 },
    ],
  },
});
await tree.started;

let size = 0;
for (let order = 1; order <= 16; order++) queue.push(order);
do {
  const wanted = Math.ceil(queue.length / ORDERS_PER_WORKER);
  if (wanted !== size) {
    await tree.scale('worker', (size = wanted));
    console.log(`workers: ${(await tree.status('worker')).filter(({ type }) => type === 'service').length}`);
  }
  await delay(5);
} while (size > 0);

await tree.stop();
console.log(`receipts: ${receipts}`);
