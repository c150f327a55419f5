import { catchError, map, of, takeUntil, type Observable } from 'rxjs';
import type { Pattern } from '../../model/argv';
import type { Failure, ProcessId } from '../../model/host';
import { errorWithContext } from '../../util/system-errors';
import type { HostContext } from '../context';
import { trimLeftovers } from '../scripts/output-file';
import { isWrapper } from '../spawn/exit-shim';
import { idOf } from './identity';
import type { ProcessInfo } from './process-info';
import { isSelfOrAncestor } from './table';
import type { ProcessSnapshot } from './table-snapshot';

/** The command lines of our helpers that relay output to a terminal or to syslog. */
const RELAY = /^(\/bin\/cat$|logger )/;

/** Finds processes by command line, like `pgrep -f`. Patterns asked for together share one scan. */
export class ProcessMatcher {
  private readonly commandLines = new WeakMap<ProcessSnapshot, (readonly [ProcessInfo, string])[]>();

  constructor(
    private readonly context: HostContext,
    private readonly scripts: ReadonlySet<number>,
  ) {}

  match({ source, flags }: Pattern): Observable<readonly ProcessId[] | Failure> {
    const { tableCache, closed$ } = this.context;
    return tableCache.nextBatch$.pipe(
      map(() => {
        const pattern = new RegExp(source, flags);
        // Unlike `test`, `search` ignores `lastIndex`, which the flags `g` and `y` would carry from line to line.
        // python-simplevisor ends each command line with a space, and its users' patterns may rely on that.
        const matches = (line: string): boolean => line.search(pattern) >= 0 || `${line} `.search(pattern) >= 0;
        const found = this.linesIn(tableCache.all()).filter(([, line]) => line !== '' && matches(line));
        return found.filter(([info, line]) => !this.isOurs(info, line)).map(([info]) => idOf(info));
      }),
      catchError((error) => of({ failure: errorWithContext('cannot list processes', error).message })),
      takeUntil(closed$),
    );
  }

  private linesIn(snapshot: ProcessSnapshot): (readonly [ProcessInfo, string])[] {
    let lines = this.commandLines.get(snapshot);
    if (!lines) {
      lines = snapshot.processes.map((info) => [info, info.commandLine()] as const);
      this.commandLines.set(snapshot, lines);
      // A service that is found by pattern runs no query, which is when its daemon's output is otherwise trimmed.
      trimLeftovers(this.context.directory, this.context.log);
    }
    return lines;
  }

  private isOurs(info: ProcessInfo, line: string): boolean {
    const inScript = this.scripts.has(info.session) || this.scripts.has(info.group);
    const isKeeper = line === 'simplevisor-keeper' || info.variable('KEEPER_SETTINGS') !== undefined;
    const isRelay = info.parent === process.pid && RELAY.test(line) && !info.variable(this.context.markerName);
    return inScript || isKeeper || isRelay || isSelfOrAncestor(info) || isWrapper(info);
  }
}
