import { parentPort, workerData } from 'node:worker_threads';
import { UsageError } from '../util/errors';
import { simulationJson } from './report';
import { simulate } from './simulation';
import type { SimulationReply, SimulationRequest } from './worker-client';

// The entry point of the worker thread that `simulateInWorker` starts.

function answer({ root, settings, kill, times, maxWork, spent }: SimulationRequest): SimulationReply {
  try {
    return { json: JSON.stringify(simulationJson(simulate(root, settings, kill, times, maxWork), spent)) };
  } catch (error) {
    if (error instanceof UsageError) return { refusal: error.message, code: error.code };
    throw error;
  }
}

parentPort?.postMessage(answer(workerData as SimulationRequest));
