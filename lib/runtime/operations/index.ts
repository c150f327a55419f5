// What an operator can ask of a running tree. Each resolves when it is done, and says only what is true by then.

export { runCycle } from './cycle';
export { forgetMachine } from './forget';
export { moveEntry } from './move';
export { describePlan, planReload, reload, TREE_IS_STOPPED } from './reload';
export { planRollingFromStore, reloadRolling } from './reload-rolling';
export { reloadServices } from './reload-service';
export { INTERRUPTED, type OperationResult, throwIfFailed } from './result';
export { restartRolling } from './rollout';
export { awaitRun, type JobResult, runJob } from './run-job';
export { signalName, signalNode } from './signal';
export { startNode } from './start';
export { stopAll, stopChildren, stopForCore, stopNode } from './stop';
export { addChild, type NewChild, removeChildren, scalePool, supervisorAt } from './add-remove-scale';
