import { spawn } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { supervise, type Supervision, type SupervisionEvent, type TreeInput } from '../../lib';
import { Invocation, PROJECT, type Sandbox } from '../e2e/support/sandbox';

const trees: Supervision[] = [];
const programs: Invocation[] = [];

/** For `afterEach` inside a `describe`, where it comes before the sandboxes go. */
export async function endAll() {
  for (const { child } of programs.splice(0)) child.kill('SIGKILL');
  await Promise.allSettled(trees.splice(0).map((tree) => tree.stop()));
}

/** Supervises in the spec's own process, and keeps the events. */
export async function watch(config: TreeInput | string) {
  const tree = await supervise(config);
  trees.push(tree);
  const events: SupervisionEvent[] = [];
  tree.events$.subscribe((event) => events.push(event));
  const seen = (type: string) => events.filter((event) => event.type === type);
  const node = async (path: string) => (await tree.status(path))[0];
  return { tree, events, seen, node };
}

export const untilAborted = (signal: AbortSignal) =>
  new Promise((resolve) => signal.addEventListener('abort', resolve));

/** Runs an ES module that can import the built package, with a temporary folder of its own. */
export function program(sandbox: Sandbox, text: string) {
  for (const folder of ['node_modules', 'tmp']) mkdirSync(sandbox.path(folder));
  symlinkSync(PROJECT, sandbox.path('node_modules/simplevisor-ts'));
  const file = sandbox.write('main.mjs', `import { supervise } from 'simplevisor-ts';\n${text}`);
  const env = { ...sandbox.env, TMPDIR: sandbox.path('tmp') };
  const invocation = new Invocation(spawn(process.execPath, [file], { cwd: sandbox.folder, env }));
  programs.push(invocation);
  return invocation;
}
