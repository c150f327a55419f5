import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Settings } from '../model/config';
import type { NodeSpec } from '../model/spec';
import type { Runtime } from '../runtime/runtime';
import { type UsageCode, UsageError } from '../util/errors';
import { adjustmentsUsed } from './report';

export interface SimulationRequest {
  readonly root: NodeSpec;
  readonly settings: Settings;
  readonly kill: string;
  readonly times: number;
  readonly maxWork: number;
  readonly spent: Record<string, number>;
}

export type SimulationReply = { readonly json: string } | { readonly refusal: string; readonly code: UsageCode };

/** This is a fifth of the command's limit, because the work runs inside the daemon. */
const MAX_WORK_UNITS = 20_000;
const MAX_HEAP_MB = 512;

/** Simulates the running tree and returns JSON. It uses a worker thread, because a large tree takes seconds. */
export async function simulateInWorker(
  { tree, config, host }: Runtime,
  kill: string,
  times: number,
  signal: AbortSignal,
): Promise<string> {
  const { root, states } = tree;
  const spent = adjustmentsUsed(root, states, host.clock.now());
  const request: SimulationRequest = { root, settings: config.settings, kill, times, maxWork: MAX_WORK_UNITS, spent };
  const worker = new Worker(join(__dirname, 'simulator.js'), {
    workerData: request,
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    // The worker must not inherit a library user's preloads. Piping its output would make Node open our own stdio.
    execArgv: [],
    stdout: true,
    stderr: true,
  });
  // An error that comes after the client has left must not crash the daemon.
  worker.on('error', () => undefined);
  try {
    const [answer] = (await once(worker, 'message', { signal })) as [SimulationReply];
    if ('refusal' in answer) throw new UsageError(answer.refusal, answer.code);
    return answer.json;
  } finally {
    await worker.terminate();
  }
}
