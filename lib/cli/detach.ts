import { spawn } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { actAs, isRoot } from '../host/privileges';
import type { Ending } from './exit-code';

// Node cannot fork, so `--daemon` runs the same command again in a session of its own, which reports back on a pipe.

const MARK = 'SIMPLEVISOR_DETACHED';
const REPORT_DESCRIPTOR = 3;

/** Resolves when the daemon's start-up is over. `consoleFile` becomes its stdout and stderr. */
export async function detach(consoleFile: string): Promise<Ending> {
  const output = openSync(consoleFile, 'a', 0o600);
  // The file had to be opened as the tree's user. The daemon reads its config as root, and then becomes that user.
  if (isRoot()) actAs(undefined);
  const daemon = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    detached: true,
    stdio: ['ignore', output, output, 'pipe'],
    env: { ...process.env, [MARK]: '1' },
  });
  closeSync(output);
  const failed = new Promise<never>((_, reject) => daemon.on('error', reject));
  const report = async (): Promise<Ending> => {
    for await (const line of createInterface(daemon.stdio[REPORT_DESCRIPTOR] as Readable))
      return JSON.parse(line) as Ending;
    return { code: 1, problems: [`the daemon ended before its start-up was over; see ${consoleFile}`] };
  };
  return Promise.race([report(), failed]);
}

/** In the detached process, the way to report back, which works once. Elsewhere, nothing. */
export function takeReporter(): ((report: Ending) => void) | undefined {
  if (process.env[MARK] === undefined) return undefined;
  // A child of ours may be a supervisor too.
  delete process.env[MARK];
  let reported = false;
  return (report) => {
    if (reported) return;
    reported = true;
    try {
      writeSync(REPORT_DESCRIPTOR, `${JSON.stringify(report)}\n`);
      closeSync(REPORT_DESCRIPTOR);
    } catch {
      // Whoever started us has stopped waiting.
    }
  };
}
