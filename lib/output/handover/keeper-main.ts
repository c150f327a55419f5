// Drains and rotates while no supervisor runs. The sentinel starts it.
import { closeSync, fstatSync, statSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { Pipes } from '../pipes/registry';
import { folderInUse } from '../pipes/fifo-pool';
import type { KeeperSettings } from './fd-holder';
import { PATIENCE } from '../sinks/sink';
import { awaitTurn } from './reader-lock';

async function keep({ pipeDirectory, logDirectory, ownerPid, env }: KeeperSettings): Promise<void> {
  let leave = (): void => process.exit();
  process.on('SIGTERM', () => leave());
  Object.assign(process.env, env);

  const turn = await awaitTurn(() => folderInUse(pipeDirectory), ownerPid);
  if (!turn) return;
  const pipes = new Pipes({ pipeDirectory, logDirectory, onAdopted: closerOfInherited() });
  const asked = new Promise<void>((resolve) => (leave = resolve));
  setInterval(() => turn.isOver() && leave(), PATIENCE);
  const done = new Promise<void>((resolve) => {
    const check = (): void => void (pipes.idle && resolve());
    pipes.onEnded = check;
    check();
  });
  await Promise.race([asked, done]);
  // An owner that is waiting finishes the compressing itself.
  void asked.then(() => pipes.files.abandonCompressing());
  await pipes.letGo();
  turn.release();
}

/** With the sentinel's descriptor of each FIFO beside our own, we could not hold as many as the owner did. */
function closerOfInherited(): (fifo: string) => void {
  const inherited = new Map<string, number>();
  for (let descriptor = 3; ; descriptor++) {
    const stats = attempt(() => fstatSync(descriptor, { bigint: true }));
    if (!stats?.isFIFO()) break;
    inherited.set(`${stats.dev} ${stats.ino}`, descriptor);
  }
  return (fifo) => {
    const stats = attempt(() => statSync(fifo, { bigint: true }));
    const descriptor = stats && inherited.get(`${stats.dev} ${stats.ino}`);
    if (descriptor !== undefined) closeSync(descriptor);
  };
}

// Left to Node, USR1 would open the inspector.
for (const signal of ['SIGUSR1', 'SIGUSR2', 'SIGHUP', 'SIGINT']) process.on(signal, () => undefined);
process.title = 'simplevisor-keeper';
void keep(JSON.parse(process.env.KEEPER_SETTINGS ?? '') as KeeperSettings).finally(() => process.exit());
