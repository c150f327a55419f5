import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { statePathsFor } from '../../../lib/store/paths';
import { readJournal } from '../../../lib/store/journal';
import { until } from '../../support/until';
import { PROJECT, Sandbox } from '../support/sandbox';

export { freePort } from '../../support/ports';

/** A sandbox that is a copy of one of the examples. */
export function example(name: string, env: Record<string, unknown> = {}) {
  const box = new Sandbox();
  cpSync(join(PROJECT, 'examples', name), box.folder, { recursive: true, filter: (file) => !file.endsWith('/state') });
  box.store = box.path(`state/${name}.json`);
  for (const [key, value] of Object.entries(env)) box.env[key] = String(value);
  return box;
}

export const journalFile = (box: Sandbox) => statePathsFor(box.store).preferred.journal;
export const journalOf = (box: Sandbox) => readJournal(journalFile(box));

/** Waits for a node's `nth` event of a type. Cheaper than asking for the status. */
export function event(box: Sandbox, type: string, name: string, nth = 1) {
  const look = () => journalOf(box).filter((each) => each.type === type && `/${each.path}`.endsWith(`/${name}`));
  return until(() => look()[nth - 1], `${type} number ${nth} of ${name}`);
}

/** Kills a command's `nth` run, once that is ready. */
export async function killRun(box: Sandbox, name: string, nth = 1) {
  await box.kill((await event(box, 'started', name, nth)).pid);
}

/** Every command that has a process, by name. */
export async function pids(box: Sandbox): Promise<Record<string, number>> {
  const nodes = await box.nodes();
  return Object.fromEntries(nodes.filter(({ pid }) => pid).map(({ path, pid }) => [path.split('/').at(-1), pid]));
}

/** Lines, with what differs from run to run made the same. */
export const steady = (text: string) =>
  text
    .replace(/(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d/g, 'TIME')
    .replace(/pid \d+/g, 'pid N')
    .split('\n')
    .filter(Boolean);

/** Shell text that waits for a file to appear. */
export const awaitFile = (name: string) => `until [ -e ${name} ]; do sleep 0.05; done`;

const SERVER = `
const { existsSync, writeFileSync } = require('node:fs');
const [name, port] = process.argv.slice(2);
const server = require('node:http').createServer((request, response) => {
  if (existsSync(name + '.hangs-' + process.pid)) return;
  response.writeHead(existsSync(name + '.sick') || existsSync(name + '.sick-' + process.pid) ? 503 : 200).end(name);
});
writeFileSync(name + '.pid', String(process.pid));
const listen = () => (existsSync(name + '.deaf') ? setTimeout(listen, 20) : server.listen(port, '127.0.0.1'));
listen();
setTimeout(process.exit, 300_000);
`;

/** An HTTP server that answers with its name. The files `NAME.deaf`, `NAME.sick[-PID]` and `NAME.hangs-PID` ail it. */
export function server(box: Sandbox, name: string, port: number, keys: object = {}) {
  return { name, command: [process.execPath, box.write('server.js', SERVER), name, String(port)], ...keys };
}

export const get = async (port: number, path = '') => (await fetch(`http://127.0.0.1:${port}/${path}`)).text();
