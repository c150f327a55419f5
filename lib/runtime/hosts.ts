import { tap } from 'rxjs';
import type { Host } from '../model/host';
import type { Log } from '../model/log';

/** The same host, with every script and what it printed in the debug log. */
export function withScriptsLogged(host: Host, log: Log): Host {
  return overriding(host, {
    execute: (script) =>
      host.execute(script).pipe(
        tap(({ code, failure, output }) => {
          log('debug', `${script.path}: ${script.argv.join(' ')}: ${failure ?? `exit code ${code}`}`);
          for (const line of output.split('\n')) if (line) log('debug', `${script.path}: ${line}`);
        }),
      ),
  });
}

/** A host that does some things differently. */
export function overriding(host: Host, overrides: Partial<Host>): Host {
  return {
    clock: host.clock,
    launch: (launch) => host.launch(launch),
    recover: (...clues) => host.recover(...clues),
    execute: (script) => host.execute(script),
    actionOver: (path) => host.actionOver(path),
    match: (pattern) => host.match(pattern),
    signal: (process, signal) => host.signal(process, signal),
    contact: (check) => host.contact(check),
    list: (fileset) => host.list(fileset),
    stirrings: (fileset) => host.stirrings(fileset),
    ...overrides,
  };
}
