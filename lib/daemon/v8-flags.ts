import { setFlagsFromString } from 'node:v8';

/** A daemon mostly waits, so it gives up V8's optimising compiler and a growing heap to save memory. */
export function tuneV8ForMemory(): void {
  setFlagsFromString('--no-opt --optimize-for-size --semi-space-growth-factor=1');
}
