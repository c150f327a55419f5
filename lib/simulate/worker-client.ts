import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { type UsageCode, UsageError } from '../util/errors';
import type { Settings } from '../model/config';
import type { NodeSpec } from '../model/spec';
import type { Runtime } from '../runtime/runtime';
import { spentAlready } from './report';

export interface SimulationRequest {
  readonly root: NodeSpec;
  readonly settings: Settings;
  readonly kill: string;
  readonly times: number;
  readonly mostWork: number;
  readonly spent: Record<string, number>;
}

export type SimulationReply = { readonly json: string } | { readonly refusal: string; readonly code: UsageCode };

/** A fifth of what the command allows, since the daemon pays for it. */
const MOST_WORK = 20_000;
const MOST_MEGABYTES = 512;

/** The JSON of a simulation of the running tree. It has a thread of its own: a large tree takes seconds. */
export async function simulateInWorker(
  { tree, config, host }: Runtime,
  kill: string,
  times: number,
  signal: AbortSignal,
): Promise<string> {
  const { root, states: memories } = tree;
  const spent = spentAlready(root, memories, host.clock.now());
  const question: SimulationRequest = { root, settings: config.settings, kill, times, mostWork: MOST_WORK, spent };
  const worker = new Worker(join(__dirname, 'simulator.js'), {
    workerData: question,
    resourceLimits: { maxOldGenerationSizeMb: MOST_MEGABYTES },
    // A library user's preloads are not for it, and piping its output would have Node open our own.
    execArgv: [],
    stdout: true,
    stderr: true,
  });
  // One that comes after the client has left must not be the daemon's end.
  worker.on('error', () => undefined);
  try {
    const [answer] = (await once(worker, 'message', { signal })) as [SimulationReply];
    if ('refusal' in answer) throw new UsageError(answer.refusal, answer.code);
    return answer.json;
  } finally {
    await worker.terminate();
  }
}
