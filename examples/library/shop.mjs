// A command and two tasks under one supervisor. Run it with `node examples/library/shop.mjs`.
import { setTimeout as delay } from 'node:timers/promises';
import { interval, take, tap } from 'rxjs';
import { supervise } from 'simplevisor-ts';

let connections = 0;

/** An async task. Its first run fails, and its second lasts until it is stopped. */
async function consume(signal) {
  connections += 1;
  if (connections === 1) throw new Error('the queue hung up');
  for (;;) await delay(1000, undefined, { signal });
}

/** An Observable task, which is done after three orders. */
function report() {
  return interval(50).pipe(
    take(3),
    tap((order) => console.log(`order ${order + 1} reported`)),
  );
}

const tree = await supervise({
  entry: {
    name: 'shop',
    strategy: 'rest_for_one',
    children: [
      { name: 'queue', command: 'echo queue is open; exec sleep 3600', shell: true, ready: { log: 'is open' } },
      { name: 'consumer', task: consume, start_grace: '50ms' },
      { name: 'report', task: report, restart_policy: 'transient', significant: true },
    ],
  },
});

tree.events$.subscribe(({ message }) => console.log(message));
// Signals are the program's to handle. Without this, Ctrl-C would leave the queue running.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => tree.stop());

process.exitCode = (await tree.ended).code;
