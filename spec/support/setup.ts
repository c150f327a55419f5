import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const PROJECT = resolve(__dirname, '../..');
const DIST = join(PROJECT, 'dist');

/** A tree that uses much of the loader and the engine, and then ends by itself. */
const CONFIG = `
simplevisor: { store: store.json, loglevel: info }
entry:
  children:
    - { name: script, start: 'true', stop: 'true', status: 'true' }
    - { name: job, command: [sh, -c, 'echo up; sleep 0.2'], ready: { log: up }, stdout: job.log, restart_policy: temporary }
`;

/** A code cache holds only what its first run called, so that run should call much of what the specs will. */
function warmCodeCaches() {
  for (const name of readdirSync(DIST, { recursive: true, encoding: 'utf8' })) {
    if (name.endsWith('.cache')) rmSync(join(DIST, name), { force: true });
  }
  const cwd = mkdtempSync(join(tmpdir(), 'simplevisor-warm-'));
  writeFileSync(join(cwd, 'simplevisor.yaml'), CONFIG);
  for (const command of ['single', 'stop']) {
    spawnSync(process.execPath, [join(PROJECT, 'bin/simplevisor-ts'), command], {
      cwd,
      env: { PATH: process.env.PATH },
    });
  }
  rmSync(cwd, { recursive: true, force: true, maxRetries: 5 });
}

export default function setUp() {
  // Every Node that a spec starts would parse these certificates.
  delete process.env.NODE_EXTRA_CA_CERTS;
  if (existsSync(DIST)) warmCodeCaches();
}
