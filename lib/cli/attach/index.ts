import { closeSync, fstatSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { stripVTControlCharacters } from 'node:util';
import { openKeys } from '../../host/terminal/relay';
import { describeExit } from '../../model/events';
import type { Run } from '../../model/host';
import type { CommandSpec, NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import { latestOutputOf, openStdinBeside } from '../../output/attach';
import { findNode } from '../../query/find-node';
import type { NodeStatus } from '../../query/status';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { snapshotWithoutDaemon } from '../client/without-daemon';
import { fetchStatus } from '../commands/inspect';
import { complain } from '../render/terminal';
import { Target } from '../target';
import { Session } from './session';

const LINES_SHOWN = 10;
const PATHS_SHOWN = 5;
const POLL_MS = 50;
/** How long the supervisor gets to decide what follows the end of a run. */
const DECISION_TIMEOUT_MS = 2000;

/** It goes by the files of the run and not through the daemon, so only the tree's owner can, and needs no daemon. */
export async function attach(flags: Flags, typed: string): Promise<number> {
  const target = await Target.find(flags);
  const config = await target.configOrFormer();
  const spec = commandAt(findNode(config.root, typed));
  const { path } = spec;
  const snapshot = await snapshotWithoutDaemon(target, config);
  const run = snapshot.host.recover(path, snapshot.stateOf(path).process, spec.program.user);
  if (!run || run.exit) throw new Error(`${path} is not running; see "simplevisor-ts why ${path}"`);

  const session = new Session(run, openInput(spec, run));
  complain([`attached to ${path} (pid ${run.process?.pid})${isatty(0) ? '; Ctrl-] detaches' : ''}`]);
  const end = await session.join(() => asPlainLines(latestOutputOf(path, target.locator.find().pipes)));
  if (end.is === 'ended') complain([`${path} ${describeExit(end.exit)}${await whatFollows(target, path, run)}`]);
  else complain([`detached from ${path}`]);
  return end.is === 'signalled' ? 128 + constants.signals[end.signal] : 0;
}

/** A supervisor or a watch stands for the one command under it that can be joined. */
function commandAt(node: NodeSpec): CommandSpec {
  if (node.kind === 'command') {
    if (node.listener) throw new UsageError(`${node.path} is an event listener, and its stdin carries its events`);
    return node;
  }
  const [only, ...others] = servicesOf(node).filter(takesInput);
  if (!only) throw new UsageError(`${node.path} is no command, and has none with "tty: true" or "stdin: pipe"`);
  if (others.length === 0) return only;
  const paths = [only, ...others].slice(0, PATHS_SHOWN).map(({ path }) => path);
  throw new UsageError(`attach joins one command; give one such as ${paths.join(', ')}`);
}

function takesInput(node: NodeSpec): node is CommandSpec {
  return node.kind === 'command' && !node.listener && (node.program.tty ?? node.program.stdin === 'pipe');
}

/** It goes by the run, which may be older than the config. */
function openInput(spec: CommandSpec, { terminal, pipes: [pipe] = [] }: Run): number {
  const { path, program } = spec;
  const input = pipe === undefined ? undefined : terminal ? openKeys(terminal) : openStdinBeside(pipe, path);
  if (input === undefined && !program.tty && program.stdin !== 'pipe') {
    throw new UsageError(`${path} takes no input; give it "tty: true" or "stdin: pipe", and run "reload"`);
  }
  if (input === undefined) {
    throw new Error(`this run of ${path} takes no input; run "reload" if its config is new, and else restart it`);
  }
  if (terminal && attempt(() => statSync(terminal.device).rdev) === fstatSync(1).rdev) {
    closeSync(input);
    throw new UsageError(`this is the terminal of ${path}, which would show its own output without end`);
  }
  return input;
}

/** Old escape sequences are not replayed, because a terminal would act on them, and answer some as if typed. */
function asPlainLines(output: string): string {
  const lines = stripVTControlCharacters(output).split('\n').slice(-LINES_SHOWN);
  const lastWritten = (line: string): string => line.split('\r').findLast(Boolean) ?? '';
  return lines.map((line) => lastWritten(line).replace(/[^\P{Cc}\t]/gu, '')).join('\n');
}

async function whatFollows(target: Target, path: string, ended: Run): Promise<string> {
  const deadline = performance.now() + DECISION_TIMEOUT_MS;
  for (;;) {
    const status = await fetchStatus(target, path).catch(() => undefined);
    const node = status?.nodes[0];
    if (!node) return '';
    if (isRestarting(node, ended)) return ', and is restarted; attach again to join the new run';
    // A node is also stopped for a moment in the middle of a restart.
    const isSettled = (node.held && node.state === 'stopped') || node.state === 'exited' || node.state === 'failed';
    if (isSettled || performance.now() > deadline) return `, and is now ${node.state}`;
    await delay(POLL_MS);
  }
}

function isRestarting({ state, pid }: NodeStatus, ended: Run): boolean {
  return state === 'backoff' || ((state === 'starting' || state === 'running') && pid !== ended.process?.pid);
}
