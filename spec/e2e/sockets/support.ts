import { connect, type NetConnectOpts } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../../support/until';
import { freePort } from '../operating/support';
import { treeOn } from '../processes/support';
import type { Sandbox } from '../support/sandbox';

export const WORKER = { command: [process.execPath, join(__dirname, 'worker.js')], ready: { log: 'accepting' } };

/** The pid that answered, or the code of the error. */
export function call(address: NetConnectOpts) {
  return new Promise<number | string>((resolve) => {
    let answer = '';
    connect(address)
      .on('data', (bytes) => (answer += bytes))
      .on('end', () => resolve(Number(answer)))
      .on('error', (error: NodeJS.ErrnoException) => resolve(error.code!));
  });
}

/** Asks again and again, one at a time, for as long as the work takes. Resolves to every answer. */
export async function during<T>(ask: () => Promise<T>, work: () => Promise<unknown>) {
  const answers: T[] = [];
  let isOver = false;
  const asking = (async () => {
    for (; !isOver && answers.length < 5000; await delay(10)) answers.push(await ask());
  })();
  await work().finally(() => (isOver = true));
  await asking;
  return [...answers, await ask()];
}

/** A tree with a pool named `web`. */
export async function poolOn(host: string, kind: string, keys: object = {}, treeKeys: object = {}) {
  const box = treeOn(host, []);
  const [path, port] = [box.path('web.sock'), await freePort()];
  const address = kind === 'unix' ? { path } : { host: '127.0.0.1', port };
  const socket = kind === 'unix' ? `unix://${path}` : `tcp://127.0.0.1:${port}`;
  const configure = (more: object = {}, ...siblings: object[]) =>
    box.configure({
      name: 'root',
      children: [{ name: 'web', ...WORKER, socket, ...keys, ...more }, ...siblings],
      ...treeKeys,
    });
  configure();
  return {
    box,
    address,
    socket,
    configure,
    ask: () => call(address),
    closed: kind === 'unix' ? 'ENOENT' : 'ECONNREFUSED',
  };
}

export async function workersOf(box: Sandbox): Promise<number[]> {
  return (await box.nodes()).filter(({ pid }) => pid).map(({ pid }) => pid);
}

/** Resolves once each of these processes has answered, the others being paused meanwhile. */
export async function eachAnswers(pids: number[], ask: () => Promise<unknown>) {
  for (const pid of pids) {
    const others = pids.filter((other) => other !== pid);
    for (const other of others) process.kill(other, 'SIGSTOP');
    try {
      await until(async () => (await Promise.race([ask(), delay(1000, 0, { ref: false })])) === pid);
    } finally {
      for (const other of others) process.kill(other, 'SIGCONT');
    }
  }
}
