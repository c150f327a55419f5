import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import {
  catchError,
  concatMap,
  defer,
  distinctUntilChanged,
  EMPTY,
  finalize,
  map,
  type Observable,
  of,
  repeat,
} from 'rxjs';
import type { Log } from '../../model/log';
import type { Fileset, Listing } from '../../model/watch';
import { codeOf, messageOf } from '../../util/errors';
import { formatDuration } from '../../util/format';
import { fsEvents } from './fs-events';
import { type IsOurs, GlobFilter } from './glob-filter';
import { listFiles } from './listing';

const FALLBACK_POLL_MS = 1000;
/** The pause before watching again, when a folder has gone or `dir` does not exist yet. */
const REWATCH_DELAY_MS = 250;

const LIMIT_ADVICE: Partial<Record<string, string>> = {
  ENOSPC: 'the system has run out of watches (raise fs.inotify.max_user_watches)',
  EMFILE: 'the system has run out of watches (raise fs.inotify.max_user_instances, or the limit on open files)',
};

/** Lists and watches filesets, and falls back to polling when the system refuses a watch. */
export class FileWatcher {
  constructor(
    private readonly log: Log,
    private readonly ownFiles: () => IsOurs,
  ) {}

  list(fileset: Fileset): Observable<Listing | undefined> {
    return defer(() => {
      const controller = new AbortController();
      return this.filterFor(fileset).pipe(
        concatMap((filter) => listFiles(filter, controller.signal)),
        catchError((error) => {
          this.log('warning', `cannot look for changes in ${fileset.dir}: ${messageOf(error)}`);
          return of(undefined);
        }),
        finalize(() => controller.abort()),
      );
    });
  }

  watch(fileset: Fileset): Observable<void> {
    if (fileset.poll !== undefined) return this.polled(fileset, fileset.poll);
    return defer(() => (existsSync(fileset.dir) ? this.filterFor(fileset) : EMPTY)).pipe(
      concatMap(fsEvents),
      repeat({ delay: REWATCH_DELAY_MS }),
      catchError((error) => {
        const reason = LIMIT_ADVICE[codeOf(error) ?? ''] ?? messageOf(error);
        this.log('warning', `${fileset.dir} is polled every ${formatDuration(FALLBACK_POLL_MS)}, because ${reason}`);
        return this.polled(fileset, FALLBACK_POLL_MS);
      }),
    );
  }

  private polled(fileset: Fileset, interval: number): Observable<void> {
    return this.list(fileset).pipe(
      repeat({ delay: interval }),
      distinctUntilChanged((before, after) => before?.digest === after?.digest),
      map(() => undefined),
    );
  }

  private filterFor(fileset: Fileset): Observable<GlobFilter> {
    return defer(async () => {
      const { default: picomatch } = await import('picomatch');
      const root = await realpath(fileset.dir).catch(() => fileset.dir);
      return new GlobFilter(root, fileset, this.ownFiles(), picomatch);
    });
  }
}
