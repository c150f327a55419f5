import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { until } from './until';

const PROJECT = resolve(__dirname, '../..');
const DIST = join(PROJECT, 'dist');
const RUN_TIMEOUT_MS = 60_000;

/** A tree that uses much of the loader and the engine, and then ends by itself. */
const CONFIG = `
simplevisor: { store: store.json, loglevel: info }
entry:
  children:
    - { name: script, start: 'true', stop: 'true', status: 'true' }
    - { name: job, command: [sh, -c, 'echo up; sleep 0.2'], ready: { log: up }, stdout: job.log, restart_policy: temporary }
`;

/** A code cache holds only what was called before it was written, so these runs call much of what the specs will. */
async function warmCodeCaches() {
  for (const name of readdirSync(DIST, { recursive: true, encoding: 'utf8' })) {
    if (name.endsWith('.cache')) rmSync(join(DIST, name), { force: true });
  }
  const cwd = mkdtempSync(join(tmpdir(), 'simplevisor-warm-'));
  writeFileSync(join(cwd, 'simplevisor.yaml'), CONFIG);
  const run = (command: string, ...nodeFlags: string[]) => {
    const args = [...nodeFlags, join(PROJECT, 'bin/simplevisor-ts'), command];
    const options = { cwd, env: { PATH: process.env.PATH }, stdio: 'ignore', timeout: RUN_TIMEOUT_MS } as const;
    return once(spawn(process.execPath, args, options), 'exit');
  };
  const extending = ['--require', join(__dirname, 'extend-cache.js')];
  await run('single');
  await run('stop', ...extending);
  let isOver = false;
  const daemon = run('start', ...extending).then(() => (isOver = true));
  await until(() => isOver || existsSync(join(cwd, 'store.json.sock')));
  for (const command of ['wake_up', 'status', 'stop']) await run(command);
  await daemon;
  rmSync(cwd, { recursive: true, force: true, maxRetries: 5 });
}

export default async function setUp() {
  // Every Node that a spec starts would parse these certificates.
  delete process.env.NODE_EXTRA_CA_CERTS;
  if (existsSync(DIST)) await warmCodeCaches();
}
