/** Specs that cannot run on this machine are reported as skipped, and not silently left out. */
export const describeIf = (canRun: boolean) => (canRun ? describe : describe.skip);
