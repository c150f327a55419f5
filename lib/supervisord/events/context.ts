import type { Runtime } from '../../runtime/runtime';

/** The part of the runtime that event listeners use. */
export type EventsContext = Pick<
  Runtime,
  'config' | 'tree' | 'host' | 'capture' | 'log' | 'events$' | 'cycles$' | 'monitors' | 'pendingTasks'
>;
