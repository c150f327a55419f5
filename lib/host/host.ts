import { NEVER, ReplaySubject, takeUntil } from 'rxjs';
import type { Capture } from '../model/capture';
import type { Host } from '../model/host';
import type { Log } from '../model/log';
import { realPathOf } from '../util/files';
import { systemClock } from './clock';
import type { HostContext } from './context';
import { warnIfInitCannotReap, warnOfPortableHost } from './fallback-warnings';
import { loadLibc } from './linux/libc';
import { linuxSystem } from './linux/system';
import { netProbe } from './net-probe';
import { NotifySockets } from './notify';
import { portableSystem } from './portable/system';
import { markerName } from './processes/env-marker';
import { signalProcess } from './processes/identity';
import { ProcessMatcher } from './processes/pgrep';
import { ProcessTableCache } from './processes/table-cache';
import { forgetAllBut } from './runs/forget';
import { RunRegistry } from './runs/registry';
import { keyOf, RunDirectory } from './runs/run-directory';
import { awaitAction } from './scripts/actions';
import { ScriptRunner } from './scripts/runner';
import { preflightFailure } from './spawn/preflight';
import { type SpawnResolver, spawnResolver } from './spawn/resolve';
import { FileWatcher } from './watch/file-watcher';
import type { IsOurs } from './watch/glob-filter';

export interface HostOptions {
  /** 16 hex digits that name this tree. */
  readonly treeId: string;
  /** The host's private folder, which is created when first needed. */
  readonly runDirectory: string;
  /** Without it the host is read-only: it starts no command and writes no file. */
  readonly capture?: Capture;
  readonly log: Log;
  /** We will exit while commands keep running, so a wrapper shell must record how each one ends. */
  readonly outlived: boolean;
  /** Become a subreaper. That affects the whole process, so an embedded supervisor must not ask for it. */
  readonly reapOrphans: boolean;
  /** We run inside an application, which may change `process.env` between two launches. */
  readonly embedded?: boolean;
  /** The values that the current config puts in the place of our own environment's. */
  readonly envUpdates?: () => Readonly<Record<string, string>> | undefined;
  /** Tells which files we write ourselves under the current config. Watches ignore them. */
  readonly ownFiles?: () => IsOurs;
}

interface OwnedHost extends Host {
  /** Kills queries but no command. Unless the tree has `stopped`, actions run on for a successor to await. */
  close(stopped?: boolean): void;
}

/** Creates the Linux host if koffi loads and /proc is usable, and the portable host otherwise. */
export function createHost(options: HostOptions): OwnedHost {
  const { treeId, runDirectory, capture, log, outlived, reapOrphans, embedded } = options;
  const libc = loadLibc();
  const linux = libc && linuxSystem(libc, reapOrphans);
  const system = linux ?? portableSystem();
  const closed$ = new ReplaySubject<void>(1);
  const variable = markerName(treeId);
  const newResolver = (): SpawnResolver => spawnResolver(variable, options.envUpdates);
  const tableCache = new ProcessTableCache(variable, system.orphans);
  const context: HostContext = {
    system,
    tableCache,
    notify: new NotifySockets({ libc: capture && linux && libc, runDirectory, markerName: variable, tableCache, log }),
    directory: new RunDirectory(runDirectory, capture !== undefined, log),
    markerName: variable,
    resolveSpawn: embedded ? (program) => newResolver()(program) : newResolver(),
    capture,
    log,
    outlived,
    closed$,
  };
  if (capture) {
    if (!linux) warnOfPortableHost(context);
    warnIfInitCannotReap(context, linux !== undefined && reapOrphans);
  }
  const runs = new RunRegistry(context);
  const scripts = new ScriptRunner(context);
  const matcher = new ProcessMatcher(context, scripts.running);
  const files = new FileWatcher(log, options.ownFiles ?? (() => () => false));

  return {
    clock: systemClock,
    realPathOf,
    launch: (launch) => runs.launch(launch),
    preflight: preflightFailure,
    forgetAllBut: (paths) => forgetAllBut(context, paths, { runs: runs.current, scriptFiles: scripts.namesInUse }),
    recover: (...clues) => runs.recover(...clues),
    overlapOf: (path) => runs.overlapOf(path),
    execute: (script) => scripts.execute(script),
    awaitAction: (path) => awaitAction(context, keyOf(path)),
    match: (pattern) => matcher.match(pattern),
    signal: signalProcess,
    probe: (check) => netProbe(check).pipe(takeUntil(closed$)),
    listFiles: (fileset) => files.list(fileset).pipe(takeUntil(closed$)),
    watchFiles: (fileset) => (outlived ? NEVER : files.watch(fileset).pipe(takeUntil(closed$))),
    close(stopped = false) {
      if (!stopped) scripts.letActionsFinish();
      closed$.next();
      context.notify.close();
      tableCache.close();
      system.close();
    },
  };
}
