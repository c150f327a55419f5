import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { catchError, concatMap, defer, distinctUntilChanged, EMPTY, finalize, map, type Observable } from 'rxjs';
import { of, repeat } from 'rxjs';
import { codeOf, messageOf } from '../../util/errors';
import type { Log } from '../../model/log';
import { formatDuration } from '../../util/format';
import type { Fileset, Listing } from '../../model/watch';
import { listFiles } from './listing';
import { notices } from './fs-events';
import { type IsOurs, Selection } from './glob-filter';

const FALLBACK_POLL = 1000;
/** Before watching anew, when a folder has gone or `dir` is not there yet. */
const REWATCH_DELAY = 250;

const SHORTAGES: Partial<Record<string, string>> = {
  ENOSPC: 'the system has run out of watches (raise fs.inotify.max_user_watches)',
  EMFILE: 'the system has run out of watches (raise fs.inotify.max_user_instances, or the limit on open files)',
};

/** The real file system, as watches see it. */
export class Files {
  constructor(
    private readonly log: Log,
    private readonly ownFiles: () => IsOurs,
  ) {}

  list(fileset: Fileset): Observable<Listing | undefined> {
    return defer(() => {
      const abandon = new AbortController();
      return this.select(fileset).pipe(
        concatMap((selection) => listFiles(selection, abandon.signal)),
        catchError((error) => {
          this.log('warning', `cannot look for changes in ${fileset.dir}: ${messageOf(error)}`);
          return of(undefined);
        }),
        finalize(() => abandon.abort()),
      );
    });
  }

  stirrings(fileset: Fileset): Observable<void> {
    if (fileset.poll !== undefined) return this.polled(fileset, fileset.poll);
    return defer(() => (existsSync(fileset.dir) ? this.select(fileset) : EMPTY)).pipe(
      concatMap(notices),
      repeat({ delay: REWATCH_DELAY }),
      catchError((error) => {
        const reason = SHORTAGES[codeOf(error) ?? ''] ?? messageOf(error);
        this.log('warning', `${fileset.dir} is polled every ${formatDuration(FALLBACK_POLL)}, because ${reason}`);
        return this.polled(fileset, FALLBACK_POLL);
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

  private select(fileset: Fileset): Observable<Selection> {
    return defer(async () => {
      const { default: picomatch } = await import('picomatch');
      const root = await realpath(fileset.dir).catch(() => fileset.dir);
      return new Selection(root, fileset, this.ownFiles(), picomatch);
    });
  }
}
