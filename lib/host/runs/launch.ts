import { closeSync } from 'node:fs';
import { catchError, defer, map, Subscription, tap, type Observable } from 'rxjs';
import type { Capture } from '../../model/capture';
import type { Exit, LaunchRequest } from '../../model/host';
import type { HostContext } from '../context';
import { removeRunFiles } from '../node/folder';
import { nodeLaunchOf } from '../node/launch';
import { launchTime, newNonce } from '../processes/env-marker';
import { identifyOwn } from '../processes/identity';
import { signalGroup } from '../processes/signals';
import { canStamp, execChain } from '../spawn/exec-chain';
import { launcherStack } from '../spawn/interrupted-spawn';
import { cannotRun } from '../spawn/launch-error';
import { type RunStdio, throughTerminal } from '../terminal/relay';
import { withDeadline } from '../spawn/not-after';
import { ExitFile } from './exit-file';
import { writePidfile } from './pidfile';
import { followingOf, senderOf, withProtocols } from './protocols';
import { writeRecord, type StartedRecord, type RunRecord } from './record';
import { keyOf } from './run-directory';

interface SpawnResult {
  readonly record: StartedRecord;
  readonly childExit$: Observable<Exit>;
}

/** Spawns a command and records it. Emits synchronously, or fails with a message fit for `status`. */
export function launchRun(
  context: HostContext,
  capture: Capture,
  launch: LaunchRequest,
  former?: StartedRecord,
): Observable<SpawnResult> {
  const { system, directory, markerName, log, outlived } = context;
  const { path, program, fingerprint, exitCodes, keepsLeftovers, notAfter } = launch;
  const key = keyOf(path);
  const resolved = withDeadline(context.resolveSpawn(program), notAfter);
  const nonce = newNonce();
  const node = nodeLaunchOf(directory.path, { path, program, nonce }, resolved);
  const owner = resolved.account && { uid: resolved.account.uid, gid: resolved.account.gid };
  const output = program.tty ? { ...program.output, terminal: program.tty } : program.output;
  const pipes = capture.open(path, output, owner, program.stdin === 'pipe');
  const stdio: RunStdio = program.tty ? throughTerminal(context, pipes, owner) : pipes;
  const reportsApart = former && !former.reportsApart;
  const exitFile = new ExitFile(directory, key, { reportsApart });
  const exitFd = outlived || launch.recordsExit || program.tty ? exitFile.create() : undefined;
  const intent: RunRecord = {
    nonce,
    startedAt: launchTime(nonce),
    fingerprint,
    exitCodes,
    pidfile: program.pidfile,
    uid: resolved.account?.uid,
    pipes: stdio.fifos,
    terminal: stdio.terminal,
    node: node?.record,
    launcher: launcherStack(),
    reports: exitFd !== undefined,
    ...followingOf(program),
    reportsApart,
    former,
  };
  // If we are killed right after the spawn, this tells our successor which marker to look for.
  const recorded = writeRecord(directory, key, intent);
  capture.expectReadyLine(path, nonce);

  const childFds = new Subscription(() => {
    stdio.close();
    if (exitFd !== undefined) closeSync(exitFd);
  });
  const spawn$ = defer(() => {
    const sender = senderOf(path, key, { ...intent, nonce });
    const request = execChain(withProtocols(context, node?.prepare(resolved) ?? resolved, program, sender), {
      stdio: [(program.socket ? undefined : launch.socket) ?? stdio.stdin ?? 'ignore', stdio.stdout, stdio.stderr],
      mark: { name: markerName, marker: { key, nonce } },
      stamped: keepsLeftovers || !recorded || (!system.tagsChildren && canStamp()),
      exitFd,
      onTerminal: program.tty,
      socket: program.socket && launch.socket,
    });
    return system.spawn(request);
  });
  return spawn$.pipe(
    tap({ next: () => childFds.unsubscribe(), finalize: () => childFds.unsubscribe() }),
    map((child): SpawnResult => {
      const record = { ...intent, ...identities(child.pid, intent, exitFile) };
      writeRecord(directory, key, record);
      if (program.pidfile) writePidfile(program.pidfile, record.process.pid, log);
      return { record, childExit$: child.exit$ };
    }),
    catchError((error) => {
      writeRecord(directory, key, { ...intent, released: true });
      context.notify.release(nonce);
      if (node) removeRunFiles(node.record);
      capture.retire(path);
      throw cannotRun(program.argv[0] ?? '', error);
    }),
  );
}

function identities(pid: number, intent: RunRecord, exitFile: ExitFile): Pick<StartedRecord, 'process' | 'wrapper'> {
  const spawned = identifyOwn(pid);
  if (!intent.reports) return { process: spawned };
  const process = exitFile.leader(spawned, intent.nonce);
  if (process) return { process, wrapper: spawned };
  signalGroup(pid, 'KILL');
  throw new Error('the shell that records its exit did not start it');
}
