import { closeSync } from 'node:fs';
import { catchError, defer, map, Subscription, tap, type Observable } from 'rxjs';
import type { Exit, Launch } from '../../model/host';
import type { Capture } from '../../model/output';
import { canStamp, spawnFor } from '../birth/chain';
import type { Context } from '../context';
import { explained } from '../failure';
import { identifyOwn } from '../identity';
import { launchTime, newNonce } from '../processes/marker';
import { signalGroup } from '../signals';
import type { Child } from '../system';
import { writePidfile } from './pidfile';
import { writeRecord, type BornRecord, type RunRecord } from './record';
import { Report } from './report';

interface Birth {
  readonly record: BornRecord;
  readonly childExit$: Observable<Exit>;
}

/** Emits during the subscription, or errors with a phrase fit for `status`. */
export function start(
  context: Context,
  capture: Capture,
  key: string,
  launch: Launch,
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
        throw explained(`cannot run ${program.argv[0]}`, error);
      }),
    );
  });
}

function identities(child: Child, intent: RunRecord, report: Report): Pick<BornRecord, 'process' | 'wrapper'> {
  const spawned = identifyOwn(child.pid);
  if (!intent.reports) return { process: spawned };
  const process = report.leader(spawned, intent.nonce);
  if (process) return { process, wrapper: spawned };
  signalGroup(child.pid, 'KILL');
  throw new Error('the shell that records its exit did not start it');
}
