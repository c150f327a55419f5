// The guard, which kills what is placed on this machine before its lease runs out. It is a process of its own, so that
// it does so even when the daemon has been killed or frozen.
import { writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { lastValueFrom } from 'rxjs';
import { createHost, systemClock } from '../host';
import { RunDirectory } from '../host/runs/run-directory';
import { readClaims } from '../runtime/placement/claims';
import { killClaimed } from '../runtime/placement/kill-claimed';
import { attempt } from '../util/attempt';
import type { GuardSettings } from './guard';

/** It looks at least this often, so that it leaves soon after the last claim has gone. */
const LONGEST_SLEEP_MS = 2000;

async function guard({ treeId, runDirectory }: GuardSettings): Promise<void> {
  const log = (): void => undefined;
  const directory = new RunDirectory(runDirectory, false, log);
  // This loads all that the kill needs, while the install that we were started from is still there.
  const host = createHost({ treeId, runDirectory, log, outlived: false, reapOrphans: false });
  let { lease, claims } = readClaims(directory);
  attempt(() => writeSync(1, 'ready'));
  while (lease && claims?.length && systemClock.now() < lease.killAt) {
    await delay(Math.min(lease.killAt - systemClock.now(), LONGEST_SLEEP_MS));
    // If the files have been deleted, what they last said still holds.
    const read = readClaims(directory);
    [lease, claims] = [read.lease ?? lease, read.claims ?? claims];
  }
  await lastValueFrom(killClaimed(claims ?? [], host));
}

// A service manager's TERM must not end the guard before what it guards. By default SIGUSR1 would open Node's inspector.
for (const signal of ['SIGUSR1', 'SIGUSR2', 'SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
process.title = 'simplevisor-guard';
void guard(JSON.parse(process.env.GUARD_SETTINGS ?? '') as GuardSettings).finally(() => process.exit());
