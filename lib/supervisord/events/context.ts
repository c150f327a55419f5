import type { Runtime } from '../../runtime/runtime';

/** As much of a runtime as event listeners need. */
export type Scene = Pick<
  Runtime,
  'config' | 'tree' | 'host' | 'capture' | 'log' | 'events$' | 'cycles$' | 'monitors' | 'pendingTasks'
>;
