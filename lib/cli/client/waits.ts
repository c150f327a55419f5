import { askDaemon } from '../../api/client';
import type { Wait } from '../../query/waits';
import type { StoreLocator } from '../../store/locator';

/** What the daemon's work on a node waits for now, or nothing if no daemon listens. */
export async function daemonWaits(locator: StoreLocator, path?: string): Promise<readonly Wait[]> {
  return (await askDaemon(locator.find().socket, { command: 'waits', path }))?.waits ?? [];
}
