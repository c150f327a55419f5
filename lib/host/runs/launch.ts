import { closeSync } from 'node:fs';
import { catchError, defer, map, Subscription, tap, type Observable } from 'rxjs';
import type { Exit, LaunchRequest } from '../../model/host';
import type { Capture } from '../../model/capture';
import { canStamp, spawnFor } from '../spawn/exec-chain';
import type { HostContext } from '../context';
import { cannotRun } from '../spawn/launch-error';
import { identifyOwn } from '../processes/identity';
import { launchTime, newNonce } from '../processes/env-marker';
import { signalGroup } from '../processes/signals';
import type { Child } from '../system';
import { writePidfile } from './pidfile';
import { writeRecord, type StartedRecord, type RunRecord } from './record';
import { Report } from './exit-file';

interface Birth {
  readonly record: StartedRecord;
  readonly childExit$: Observable<Exit>;
}

/** Emits during the subscription, or errors with a phrase fit for `status`. */
export function start(
  context: HostContext,
  capture: Capture,
  key: string,
  launch: LaunchRequest,
  outlived: boolean,
): Observable<Birth> {
  const { system, directory, markerName, log } = context;
  const { path, program, fingerprint, exitCodes, keepsLeftovers } = launch;

  return defer(() => {
    const plan = context.planFor(program);
    const outlets = capture.open(
      path,
      program.output,
      plan.account && { uid: plan.account.uid, gid: plan.account.gid },
      program.stdin === 'pipe',
    );
    const report = new Report(directory, key);
    const reportTo = outlived ? report.begin() : undefined;
    const nonce = newNonce();
    const intent: RunRecord = {
      nonce,
      startedAt: launchTime(nonce),
      fingerprint,
      exitCodes,
      pidfile: program.pidfile,
      uid: plan.account?.uid,
      pipes: outlets.fifos,
      reports: reportTo !== undefined,
    };
    // Should we be killed right after the spawn, this tells our successor which marker to look for.
    const recorded = writeRecord(directory, key, intent);

    const lent = new Subscription(() => {
      outlets.close();
      if (reportTo !== undefined) closeSync(reportTo);
    });
    const spawn$ = defer(() =>
      system.spawn(
        spawnFor(plan, {
          stdio: [launch.socket ?? outlets.stdin ?? 'ignore', outlets.stdout, outlets.stderr],
          mark: { name: markerName, marker: { key, nonce } },
          stamped: keepsLeftovers || !recorded || (!system.brands && canStamp()),
          report: reportTo,
        }),
      ),
    );
    return spawn$.pipe(
      tap({ next: () => lent.unsubscribe(), finalize: () => lent.unsubscribe() }),
      map((child): Birth => {
        const record = { ...intent, ...identities(child, intent, report) };
        writeRecord(directory, key, record);
        if (program.pidfile) writePidfile(program.pidfile, record.process.pid, log);
        return { record, childExit$: child.exit$ };
      }),
      catchError((error) => {
        writeRecord(directory, key, { ...intent, released: true });
        capture.retire(path);
        throw cannotRun(program.argv[0] ?? '', error);
      }),
    );
  });
}

function identities(child: Child, intent: RunRecord, report: Report): Pick<StartedRecord, 'process' | 'wrapper'> {
  const spawned = identifyOwn(child.pid);
  if (!intent.reports) return { process: spawned };
  const process = report.leader(spawned, intent.nonce);
  if (process) return { process, wrapper: spawned };
  signalGroup(child.pid, 'KILL');
  throw new Error('the shell that records its exit did not start it');
}
