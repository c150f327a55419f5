import { serverCode } from '../../e2e/support/node-app';
import { isRunning, type Sandbox } from '../../e2e/support/sandbox';
import { pidOf, worker } from '../../e2e/support/services';
import { freePort } from '../../support/ports';
import { until } from '../../support/until';

/** It writes each word that it is told, so that a spec decides who reads its output at the time. */
export const ECHO = {
  name: 'echo',
  command: ['sh', '-c', 'while :; do [ -e word ] && mv word said && cat said; sleep 0.05; done'],
  stdout: 'echo.log',
};

/** Resolves when a word that `ECHO` wrote has reached its log. */
export async function say(box: Sandbox, word: string) {
  box.replace('word', `${word}\n`);
  await until(() => box.lines('echo.log').includes(word), `"${word}" in the log`);
}

export const pidsOf = async (box: Sandbox): Promise<number[]> => (await box.nodes()).flatMap(({ pid }) => pid ?? []);

/** Goes once through what depends most on Node and the processor. `node` runs the workers in cluster mode. */
export async function shortPass(box: Sandbox, node: string) {
  const port = await freePort();
  const web = { name: 'web', command: [node, 'app.js'], instances: 2, node_cluster: true };
  box.configure({ name: 'shop', children: [worker('a'), ECHO, web] });
  const release = (name: string) => box.write('app.js', serverCode(name, port));
  const answer = async () => (await fetch(`http://127.0.0.1:${port}`, { headers: { connection: 'close' } })).text();

  release('first');
  await box.ok('start', '--daemon');
  expect(await answer()).toBe('first');
  await say(box, 'one');

  const killed = await pidOf(box, 'a');
  await box.kill(killed);
  await box.runningPid('a', killed);
  expect(await box.ok('why', 'a')).toContain('shop/a was killed by SIGKILL');

  const pids = await pidsOf(box);
  expect(pids).toHaveLength(4);
  await box.kill(box.daemonPid());
  await say(box, 'two');
  expect(await answer()).toBe('first');
  await box.ok('start', '--daemon');
  expect(await pidsOf(box)).toEqual(pids);
  await say(box, 'three');

  const adopted = await box.runningPid('a');
  await box.kill(adopted);
  await box.runningPid('a', adopted);
  release('second');
  await box.ok('restart', '--rolling', 'web');
  expect(await answer()).toBe('second');
  await box.ok('check');

  pids.push(box.daemonPid(), ...(await pidsOf(box)));
  await box.ok('stop');
  await until(() => !pids.some(isRunning), 'everything to end');
  expect(box.lines('echo.log')).toEqual(['one', 'two', 'three']);
  // Without koffi all this would pass too, with a warning. So would a use of something that Node has deprecated.
  expect(box.read('state/store.json.log')).not.toMatch(/portable host|\(node:\d+\)/);
}
