import type { Cluster, Worker } from 'node:cluster';
import type { Server } from 'node:net';
import { Drainer } from './drainer';
import { interceptListen, loadInternals } from './internals';
import { listenWithReusePort } from './reuse-port';
import type { RunFiles } from './run-files';
import { SharedSockets } from './shared-sockets';

type WorkerClass = new (options: object) => Worker;

/** Makes this a worker of a cluster that has no primary. Returns the function that drains it. */
export function becomeWorker(id: number, files: RunFiles): () => Promise<void> {
  const cluster = loadAsWorker();
  const drainer = new Drainer();
  const onListening = (): void => {
    worker.state = 'listening';
    files.note({ listening: true });
  };
  const worker = Object.assign(new (cluster as unknown as { Worker: WorkerClass }).Worker({ id, process }), {
    state: 'online',
    // Node's own three would wait for the primary to answer.
    kill: () => process.exit(0),
    destroy: () => process.exit(0),
    disconnect(): void {
      for (const server of drainer.servers.keys()) (server as Server).close();
      process.disconnect();
    },
  });
  process.once('disconnect', () => worker.emit('disconnect'));
  Object.assign(cluster, { worker });

  const internals = loadInternals(cluster);
  if (internals) interceptListen(cluster, new SharedSockets(internals, files, drainer, onListening).open);
  else listenWithReusePort(cluster, drainer, onListening);
  return () => drainer.drain();
}

/** Node decides by this variable, when the module is first loaded, whether it is a worker's or a primary's. */
function loadAsWorker(): Cluster {
  process.env.NODE_UNIQUE_ID = '1';
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- An import would load it before the line above.
  const cluster = require('node:cluster') as Cluster;
  delete process.env.NODE_UNIQUE_ID;
  return Object.assign(cluster, { isWorker: true, isPrimary: false, isMaster: false });
}
