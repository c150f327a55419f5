import { map, type Observable } from 'rxjs';
import { get } from './api';
import type { UsageResponse } from './api-types';
import { poll } from './poll';
import { type UsageHistory, NO_HISTORY, withUsage } from './usage-history';

/** The daemon keeps no history, so the plots begin when the page is opened. */
export function pollUsage(): Observable<UsageHistory> {
  let history = NO_HISTORY;
  return poll(get<UsageResponse>('usage')).pipe(map((usage) => (history = withUsage(history, usage))));
}
