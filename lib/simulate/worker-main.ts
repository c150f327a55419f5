import { parentPort, workerData } from 'node:worker_threads';
import { UsageError } from '../util/errors';
import { simulate } from './simulation';
import { simulationJson } from './report';
import type { SimulationReply, SimulationRequest } from './worker-client';

// The thread in which a daemon simulates.

function answer({ root, settings, kill, times, mostWork, spent }: SimulationRequest): SimulationReply {
  try {
    return { json: JSON.stringify(simulationJson(simulate(root, settings, kill, times, mostWork), spent)) };
  } catch (error) {
    if (error instanceof UsageError) return { refusal: error.message, code: error.code };
    throw error;
  }
}

parentPort?.postMessage(answer(workerData as SimulationRequest));
