import { execFileSync, spawn } from 'node:child_process';
import {
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { marked, signal } from './proc';

export const PATIENCE = 180_000;

/** How to poll in a wait that is being timed, and in one that is not. */
export const CLOSELY = { patience: PATIENCE, longestPause: 2 };
export const IDLY = { patience: PATIENCE, longestPause: 20 };

const open = new Set<Arena>();
process.on('exit', () => open.forEach((arena) => arena.remove()));

/** A temporary folder, and the processes started in it. They are known by its name in their environment. */
export class Arena {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-bench-')));
  /** Nothing else is inherited, so that no NODE_OPTIONS or NODE_EXTRA_CA_CERTS weighs on a Node process. */
  readonly env: NodeJS.ProcessEnv = { PATH: process.env.PATH, LANG: 'C.UTF-8', HOME: `${this.folder}/` };

  constructor() {
    open.add(this);
  }

  path(...names: string[]) {
    return join(this.folder, ...names);
  }

  write(name: string, text: string) {
    const file = this.path(name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
    return file;
  }

  fifo(name: string) {
    execFileSync('mkfifo', [this.path(name)]);
    return this.path(name);
  }

  /** In a session of its own, so that Ctrl-C reaches only us. Its output goes to a file, where it never has to wait. */
  begin([program, ...args]: string[], output: string, cwd = this.folder) {
    const descriptor = openSync(this.path(output), 'w');
    const child = spawn(program, args, {
      cwd,
      env: this.env,
      detached: true,
      stdio: ['ignore', descriptor, descriptor],
    });
    closeSync(descriptor);
    const printed = () => readFileSync(this.path(output), 'utf8');
    const failure = new Promise<Error | undefined>((resolve) => {
      child.on('error', resolve).on('exit', (code, name) => {
        const command = [program, ...args].join(' ').slice(0, 200);
        const ending = open.has(this) && code !== 0 && `${name ?? code}: ${printed().slice(-500).trim()}`;
        resolve(ending ? new Error(`"${command}" ended with ${ending}`) : undefined);
      });
    });
    return { child, failure, printed };
  }

  /** Runs a command that must work. */
  async time(command: string[]) {
    const began = performance.now();
    const { child, failure, printed } = this.begin(command, 'command.out');
    const timer = setTimeout(() => child.kill('SIGKILL'), PATIENCE);
    const error = await failure;
    const milliseconds = performance.now() - began;
    clearTimeout(timer);
    if (error) throw error;
    return { milliseconds, output: printed() };
  }

  processes() {
    return marked(`${this.folder}/`);
  }

  /** Blocks, so that it can run as we exit. A process in mid-exec shows no environment, so one empty look is no proof. */
  remove() {
    for (let sweep = 0, empty = 0; empty < 2 && sweep < 200; sweep++) {
      const left = this.processes();
      for (const target of left) signal(target, 'SIGKILL');
      empty = left.length === 0 ? empty + 1 : 0;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
    }
    for (const { pid } of this.processes()) console.error(`pid ${pid} would not die`);
    open.delete(this);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

export async function withArena<T>(work: (arena: Arena) => Promise<T>) {
  const arena = new Arena();
  try {
    return await work(arena);
  } finally {
    arena.remove();
  }
}
