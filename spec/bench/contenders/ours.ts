import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Arena } from '../arena';
import { type Contender, numberedLogs, PROJECT, ROTATION } from './contender';

const BIN = join(PROJECT, 'bin/simplevisor-ts');
export const STORE = 'state/store.json';

export const cli = (...args: string[]) => [process.execPath, BIN, ...args];

/** The defaults, but for the budget of restarts, which the bench would spend. */
export function configure(arena: Arena, children: object[]) {
  const entry = { name: 'bench', adjustments: 'unlimited', children };
  return arena.write('simplevisor.json', JSON.stringify({ simplevisor: { store: STORE }, entry }));
}

export const ours = (nodeFlags: string[], serviceKeys: object = {}, logKeys: object = {}): Contender => ({
  name: 'ours',
  version: () => JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8')).version,
  prepare(arena, children) {
    const rotation = { max_size: ROTATION.bytes, backups: ROTATION.backups, ...logKeys };
    const services = children.map(({ name, program, logs }) => ({
      name,
      command: [program],
      ...(logs && { stdout: join(logs, 'out.log'), logs: rotation }),
      ...serviceKeys,
    }));
    return [process.execPath, ...nodeFlags, BIN, 'start', '--conf', configure(arena, services)];
  },
  // A profile lands in the working folder, and must outlast the arena.
  directory: process.cwd(),
  stop: 'SIGTERM',
  status: { command: () => cli('status'), running: /child-\d+ .*running/g },
  logFiles: numberedLogs,
});
