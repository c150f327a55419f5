// Drains and rotates while no supervisor runs. The sentinel starts it.
import { Pipes } from './pipes';
import { folderInUse } from './pool';
import type { KeeperSettings } from './sentinel';
import { PATIENCE } from './sink';
import { awaitTurn } from './turn';

async function keep({ pipeDirectory, logDirectory, ownerPid, env }: KeeperSettings): Promise<void> {
  let leave = (): void => process.exit();
  process.on('SIGTERM', () => leave());
  Object.assign(process.env, env);

  const turn = await awaitTurn(() => folderInUse(pipeDirectory), ownerPid);
  if (!turn) return;
  const pipes = new Pipes({ pipeDirectory, logDirectory });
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

// Left to Node, USR1 would open the inspector.
for (const signal of ['SIGUSR1', 'SIGUSR2', 'SIGHUP', 'SIGINT']) process.on(signal, () => undefined);
process.title = 'simplevisor-keeper';
void keep(JSON.parse(process.env.KEEPER_SETTINGS ?? '') as KeeperSettings).finally(() => process.exit());
