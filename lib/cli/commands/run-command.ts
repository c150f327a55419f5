import { fstatSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { preflightWarnings } from '../../config';
import type { Built } from '../../config/finish';
import { configForCommand } from '../../config/lone-command';
import { Daemon } from '../../daemon/daemon';
import { tuneV8ForMemory } from '../../daemon/v8-flags';
import { StoreLocator } from '../../store/locator';
import { CHOICE_NAMES } from '../../model/config';
import { UsageError } from '../../util/errors';
import { reasonOf } from '../../util/system-errors';
import { commandEntry } from '../args/command-entry';
import type { Flags } from '../args/options';
import { logSettings, openOn } from '../open-runtime';
import { whenReaderIsLost } from '../render/lost-reader';
import { complain } from '../render/terminal';
import { startingFolder } from '../starting-folder';
import { withFlags } from '../target/load-config';

export async function runCommand(flags: Flags): Promise<number> {
  tuneV8ForMemory();
  const built = await configOf(flags);
  // No job can come first and put these right, so the command would only be retried for minutes.
  const missing = preflightWarnings(built.config);
  complain(missing);
  if (missing.length > 0) return 1;

  const config = withFlags(built.config, flags);
  const folder = temporaryFolder();
  const locator = new StoreLocator(join(folder, 'store.json'), false);
  let isLeftRunning = false;
  try {
    const opened = await openOn({ flags, locator, isTemporary: true }, config, 'daemon');
    if ('holder' in opened) throw new Error(`another process holds the lock on ${locator.store}`);
    const { runtime, logger } = opened;
    const source = { warnings: built.warnings, reread: () => Promise.resolve(config) };
    const daemon = new Daemon(runtime, logger, false, source, () => logSettings(config, flags, 'daemon'));
    const exited = daemon.run(() => undefined);
    // There is no file to reload, and nobody could find the tree once its terminal has closed.
    process.removeAllListeners('SIGHUP').on('SIGHUP', () => void daemon.leave(true, 'SIGHUP'));
    // In a pipeline, the command by itself would end with its reader too.
    if (fstatSync(1).isFIFO()) whenReaderIsLost(() => void daemon.leave(true, 'SIGPIPE'));
    const code = await exited;
    isLeftRunning = !runtime.stopped && runtime.tree.endCause === undefined;
    return code;
  } finally {
    if (isLeftRunning) complain([`the command still runs; stop it with: simplevisor-ts stop --store ${locator.store}`]);
    else rmSync(folder, { recursive: true, force: true });
  }
}

async function configOf(flags: Flags): Promise<Built> {
  const { command, set, logFormat } = flags;
  if (flags.global) throw new UsageError('"run" has a tree of its own; to run a command in yours, use "add -g"');
  const unused = (['conf', 'conftype', 'store', 'pidfile', ...CHOICE_NAMES] as const).find((key) => key in flags);
  if (unused) throw new UsageError(`"run" reads no config and keeps no files; leave out --${unused}`);
  if (!command) throw new UsageError('say what to run: run -- COMMAND');
  const keys = await commandEntry(command, set);
  // `inherit` marks each line with its service, for which a lone command has no need.
  const isMarked = 'instances' in keys || logFormat === 'json';
  const output = isMarked ? { stdout: 'inherit', stderr: 'inherit' } : { stdout: '/dev/stdout', stderr: '/dev/stderr' };
  const name = basename(command[0] ?? '').replace(/[^\p{L}\p{N}._-]|^\.+$/gu, '') || 'command';
  return configForCommand({ name, ...output, ...keys }, startingFolder(), process.env);
}

function temporaryFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'simplevisor-ts-run-'));
  } catch (error) {
    throw new Error(`cannot write in ${tmpdir()}: ${reasonOf(error)}; set TMPDIR to another folder`, { cause: error });
  }
}
