import * as v from 'valibot';
import { instanceCount } from '../../schema/instances';
import { instanceMarkFor } from '../../source/ast';
import type { Data } from '../../source/plain-data';
import { refuse } from '../../values/value-error';
import type { App } from './app';
import type { AppProgram } from './program';
import { flag, text } from './values';

/** How many processes an app has, and how they are told apart. */
export interface Instances {
  /** The value of our `instances`. An app without it is one service. */
  readonly pool?: number | string;
  readonly count: number;
  readonly isCluster: boolean;
  /** Whether they all write to the same log files. */
  readonly sharesLogs: boolean;
  /** Text that becomes `first` in the first instance, and one more in each of the others. */
  numberedFrom(first: number): string;
}

export function instancesOf(app: App, { isNode = false, interpreter }: AppProgram): Instances {
  const wanted = app.get('instances', readWanted);
  const mode = app.get('exec_mode', readMode);
  const isImplied = (isNode || interpreter === 'bun') && wanted !== undefined && wanted >= -1;
  const asksForCluster = mode ? mode === 'cluster' : isImplied;
  if (asksForCluster && !isNode) app.leaveOut('exec_mode', 'cluster mode for what node does not run');

  const isCluster = asksForCluster && isNode;
  const size = wanted === undefined || wanted > 0 ? (wanted ?? 1) : `cpus${wanted || ''}`;
  const pool = size === 1 && !isCluster ? undefined : size;
  return {
    pool,
    count: v.parse(instanceCount, size),
    isCluster,
    sharesLogs: app.get('merge_logs', flag) ?? (mode !== 'cluster' && !wanted),
    numberedFrom: (first) => (pool && instanceMarkFor(`instance+${first}`)) || String(first),
  };
}

/** 0 is one for each processor, and so is any word. */
function readWanted(data: Data): number {
  const wanted = parseInt(text(data), 10) || 0;
  return Math.abs(wanted) < 1e6 ? wanted : refuse('use a smaller number, or max');
}

function readMode(data: Data): string {
  return /^(cluster|fork)(?:_mode)?$/.exec(text(data))?.[1] ?? refuse('use fork or cluster');
}
