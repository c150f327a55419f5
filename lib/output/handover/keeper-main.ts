// The keeper, which writes and rotates logs while no supervisor runs. The fd holder execs it.
import { closeSync, fstatSync, statSync } from 'node:fs';
import { becomeKeeper } from '../../host/fd-holder';
import { attempt } from '../../util/attempt';
import { folderInUse } from '../pipes/fifo-pool';
import { PipeRegistry } from '../pipes/registry';
import type { KeeperSettings } from './keeper-settings';
import { lockAsKeeper } from './reader-lock';

const LOCK_POLL_MS = 1000;

async function keep({ ownerPid, env, ...folders }: KeeperSettings): Promise<void> {
  let leave = (): void => process.exit();
  process.on('SIGTERM', () => leave());
  Object.assign(process.env, env);

  const lock = await lockAsKeeper(() => folderInUse(folders.pipeDirectory), ownerPid);
  if (!lock) return;
  const pipes = new PipeRegistry({ ...folders, onAdopted: closerOfInherited() });
  const asked = new Promise<void>((resolve) => (leave = resolve));
  setInterval(() => lock.shouldExit() && leave(), LOCK_POLL_MS);
  const done = new Promise<void>((resolve) => {
    const check = (): void => void (pipes.idle && resolve());
    pipes.onEnded = check;
    check();
  });
  await Promise.race([asked, done]);
  // An owner that is waiting for the lock will finish the compressing itself.
  void asked.then(() => pipes.files.abandonCompressing());
  await pipes.close();
  lock.release();
}

/** Closes the fd holder's descriptor of a FIFO once we have our own. Keeping both could exceed the limit. */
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

void keep(becomeKeeper() as KeeperSettings).finally(() => process.exit());
