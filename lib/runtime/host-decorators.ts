import { tap } from 'rxjs';
import type { Host } from '../model/host';
import type { Log } from '../model/log';

/** The same host, with every script and what it printed in the debug log. */
export function withScriptsLogged(host: Host, log: Log): Host {
  return withOverrides(host, {
    execute: (script) =>
      host.execute(script).pipe(
        tap(({ code, failure, output }) => {
          log('debug', `${script.path}: ${script.argv.join(' ')}: ${failure ?? `exit code ${code}`}`);
          for (const line of output.split('\n')) if (line) log('debug', `${script.path}: ${line}`);
        }),
      ),
  });
}

/** Replaces some of a host's methods. A spread would lose those that are on its prototype. */
export function withOverrides(host: Host, overrides: Partial<Host>): Host {
  return {
    clock: host.clock,
    realPathOf: (path) => host.realPathOf(path),
    launch: (launch) => host.launch(launch),
    preflight: (program) => host.preflight(program),
    forgetAllBut: (paths) => host.forgetAllBut(paths),
    recover: (...args) => host.recover(...args),
    overlapOf: (path) => host.overlapOf(path),
    execute: (script) => host.execute(script),
    awaitAction: (path) => host.awaitAction(path),
    match: (pattern) => host.match(pattern),
    signal: (process, signal) => host.signal(process, signal),
    probe: (check) => host.probe(check),
    listFiles: (fileset) => host.listFiles(fileset),
    watchFiles: (fileset) => host.watchFiles(fileset),
    ...overrides,
  };
}
