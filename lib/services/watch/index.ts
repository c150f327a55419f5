import type { WatchSpec } from '../../model/spec';
import { supervisor } from '../../tree/supervisor';
import type { Kind } from '../kind';
import { pipelineSchedule } from './pipeline';
import { withFileWatch } from './with-file-watch';

/** A pipeline of commands that runs when files change. It orders and restarts them as a supervisor does. */
export const watch: Kind<WatchSpec> = {
  build(spec, context) {
    const { host, state, build } = context;
    return withFileWatch(supervisor(spec, { clock: host.clock, state, build }, pipelineSchedule), spec, context);
  },
};
