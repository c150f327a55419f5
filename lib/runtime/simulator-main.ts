import { parentPort, workerData } from 'node:worker_threads';
import { UsageError } from '../model/errors';
import { simulate } from './simulate';
import { publishSimulation } from './simulation-report';
import type { Answer, Question } from './simulator';

// The thread in which a daemon simulates.

function answer({ root, settings, kill, times, mostWork, spent }: Question): Answer {
  try {
    return { json: JSON.stringify(publishSimulation(simulate(root, settings, kill, times, mostWork), spent)) };
  } catch (error) {
    if (error instanceof UsageError) return { refusal: error.message };
    throw error;
  }
}

parentPort?.postMessage(answer(workerData as Question));
