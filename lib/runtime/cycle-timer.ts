import { defer, repeat, type Subscription, timer } from 'rxjs';
import type { Runtime } from './runtime';

/** Starts a cycle at every `interval`. It never waits for the one before, which a hung script may hold open. */
export function startCycleTimer(runtime: Runtime): Subscription {
  return defer(() => timer(runtime.config.settings.interval, runtime.host.clock))
    .pipe(repeat())
    .subscribe(() => void runtime.cycle());
}
