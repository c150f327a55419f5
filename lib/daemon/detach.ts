import { spawn } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { spawnWithoutInherited } from '../host/descriptors';
import { actAs, isRoot } from '../host/privileges';
import { attempt } from '../util/attempt';

// Node cannot fork, so `--daemon` runs the same command again in a session of its own, which reports back on a pipe.

const DETACHED_VARIABLE = 'SIMPLEVISOR_DETACHED';
const REPORT_DESCRIPTOR = 3;

/** The code that a command exits with, and the lines that it prints on stderr first. */
export interface ExitReport {
  readonly code: number;
  readonly problems: readonly string[];
}

/** Resolves when the daemon's start-up is over. `consoleFile` becomes its stdout and stderr. */
export async function detach(consoleFile: string): Promise<ExitReport> {
  const output = openSync(consoleFile, 'a', 0o600);
  // The file had to be opened as the tree's user. The daemon reads its config as root, and then becomes that user.
  if (isRoot()) actAs(undefined);
  const args = [...process.execArgv, ...process.argv.slice(1)];
  const env = { ...process.env, [DETACHED_VARIABLE]: '1' };
  // The daemon would otherwise hold on to what our caller has open, such as a deploy script's flock(2) lock.
  const daemon = spawnWithoutInherited(['ignore', output, output, 'pipe'], (stdio) =>
    spawn(process.execPath, args, { detached: true, stdio, env }),
  );
  closeSync(output);
  const failed = new Promise<never>((_, reject) => daemon.on('error', reject));
  const report = async (): Promise<ExitReport> => {
    for await (const line of createInterface(daemon.stdio[REPORT_DESCRIPTOR] as Readable))
      return JSON.parse(line) as ExitReport;
    return { code: 1, problems: [`the daemon ended before its start-up was over; see ${consoleFile}`] };
  };
  return Promise.race([report(), failed]);
}

/** In the detached process, returns a function whose first call reports to the parent. Elsewhere it returns nothing. */
export function takeReporter(): ((report: ExitReport) => void) | undefined {
  if (process.env[DETACHED_VARIABLE] === undefined) return undefined;
  // A child may be a supervisor too, and must not inherit the variable.
  delete process.env[DETACHED_VARIABLE];
  let reported = false;
  return (report) => {
    if (reported) return;
    reported = true;
    // The write fails if the command that started us has stopped waiting.
    attempt(() => {
      writeSync(REPORT_DESCRIPTOR, `${JSON.stringify(report)}\n`);
      closeSync(REPORT_DESCRIPTOR);
    });
  };
}
