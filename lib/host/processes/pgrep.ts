import { catchError, map, of, takeUntil, type Observable } from 'rxjs';
import type { Failure, ProcessId } from '../../model/host';
import type { Pattern } from '../../model/spec';
import { isWrapper } from '../spawn/exit-shim';
import type { HostContext } from '../context';
import { errorWithContext } from '../../util/system-errors';
import { idOf } from './identity';
import type { ProcessInfo } from './process-info';
import { isOurLineage } from './ancestors';
import type { Snapshot } from './table-snapshot';
import { trimLeftovers } from '../scripts/output-file';

/** What carries output to a terminal or to syslog. */
const RELAY = /^(\/bin\/cat$|logger )/;

/** Finds processes by command line. Patterns asked for together share one reading of them all. */
export class Matcher {
  private readonly commandLines = new WeakMap<Snapshot, (readonly [ProcessInfo, string])[]>();

  constructor(
    private readonly context: HostContext,
    private readonly scripts: ReadonlySet<number>,
  ) {}

  match({ source, flags }: Pattern): Observable<readonly ProcessId[] | Failure> {
    const { census, closed$ } = this.context;
    return census.turn$.pipe(
      map(() => {
        const pattern = new RegExp(source, flags);
        // Unlike `test`, `search` keeps no place between lines, whatever the flags.
        // simplevisor's lines end in a space, and its users' patterns may count on that.
        const matches = (line: string): boolean => line.search(pattern) >= 0 || `${line} `.search(pattern) >= 0;
        const found = this.linesIn(census.everyone()).filter(([, line]) => line !== '' && matches(line));
        return found.filter(([entry, line]) => !this.isOurs(entry, line)).map(([entry]) => idOf(entry));
      }),
      catchError((error) => of({ failure: errorWithContext('cannot list processes', error).message })),
      takeUntil(closed$),
    );
  }

  private linesIn(snapshot: Snapshot): (readonly [ProcessInfo, string])[] {
    let lines = this.commandLines.get(snapshot);
    if (!lines) {
      lines = snapshot.entries.map((entry) => [entry, entry.commandLine()] as const);
      this.commandLines.set(snapshot, lines);
      // A service that is known by a pattern has no query at which its daemon's output would be trimmed.
      trimLeftovers(this.context.directory, this.context.log);
    }
    return lines;
  }

  private isOurs(entry: ProcessInfo, line: string): boolean {
    const inScript = this.scripts.has(entry.session) || this.scripts.has(entry.group);
    const isKeeper = line === 'simplevisor-keeper' || entry.variable('KEEPER_SETTINGS') !== undefined;
    const isRelay = entry.parent === process.pid && RELAY.test(line) && !entry.variable(this.context.markerName);
    return inScript || isKeeper || isRelay || isOurLineage(entry) || isWrapper(entry);
  }
}
