import { NEVER, ReplaySubject, takeUntil } from 'rxjs';
import type { Host } from '../model/host';
import type { Log } from '../model/log';
import type { Capture } from '../model/capture';
import { spawnResolver } from './spawn/resolve';
import { systemClock } from './clock';
import { netProbe } from './net-probe';
import type { HostContext } from './context';
import { Files } from './watch/file-watcher';
import type { IsOurs } from './watch/glob-filter';
import { signalProcess } from './processes/identity';
import { loadLibc } from './linux/libc';
import { linuxSystem } from './linux/system';
import { Matcher } from './processes/pgrep';
import { portableSystem } from './portable/system';
import { ProcessTableCache } from './processes/table-cache';
import { markerName } from './processes/env-marker';
import { keyOf, RunDirectory } from './runs/run-directory';
import { Runs } from './runs/registry';
import { actionOver } from './scripts/actions';
import { Scripts } from './scripts/runner';

export interface HostOptions {
  /** 16 hex digits that name this tree. */
  readonly treeId: string;
  /** A folder for the host alone, made when first needed. */
  readonly runDirectory: string;
  /** Without it the host only reads. */
  readonly capture?: Capture;
  readonly log: Log;
  /** We will exit while commands run on, so something else must record how they end. */
  readonly outlived: boolean;
  /** Adopt and reap orphans. It changes the whole process, so it is not for a library's caller. */
  readonly reapOrphans: boolean;
  /** The process is a library's caller's, who may change its environment between two starts. */
  readonly embedded?: boolean;
  /** What no watch sees, under the config that is in force. */
  readonly ownFiles?: () => IsOurs;
}

interface OwnedHost extends Host {
  /** Kills queries, and no command. An action runs on for a successor to await, unless the tree has `stopped`. */
  close(stopped?: boolean): void;
}

/** The Linux host where it can be had, or else the portable one. */
export function createHost(options: HostOptions): OwnedHost {
  const { treeId, runDirectory, capture, log, outlived, reapOrphans, embedded } = options;
  const libc = loadLibc();
  const system = (libc && linuxSystem(libc, reapOrphans)) ?? portableSystem();
  const closed$ = new ReplaySubject<void>(1);
  const context: HostContext = {
    system,
    census: new ProcessTableCache(markerName(treeId), system.strays),
    directory: new RunDirectory(runDirectory, capture !== undefined, log),
    markerName: markerName(treeId),
    planFor: embedded ? (wishes) => spawnResolver(markerName(treeId))(wishes) : spawnResolver(markerName(treeId)),
    capture,
    log,
    closed$,
  };
  const runs = new Runs(context, outlived);
  const scripts = new Scripts(context);
  const matcher = new Matcher(context, scripts.running);
  const files = new Files(log, options.ownFiles ?? (() => () => false));

  return {
    clock: systemClock,
    launch: (launch) => runs.launch(launch),
    recover: (...clues) => runs.recover(...clues),
    execute: (script) => scripts.execute(script),
    awaitAction: (path) => actionOver(context, keyOf(path)),
    match: (pattern) => matcher.match(pattern),
    signal: signalProcess,
    probe: (check) => netProbe(check).pipe(takeUntil(closed$)),
    listFiles: (fileset) => files.list(fileset).pipe(takeUntil(closed$)),
    watchFiles: (fileset) => (outlived ? NEVER : files.stirrings(fileset).pipe(takeUntil(closed$))),
    close(stopped = false) {
      if (!stopped) scripts.letActionsFinish();
      closed$.next();
      context.census.close();
      system.close();
    },
  };
}
