export { systemClock } from './clock';
export { createHost, type HostOptions } from './host';
export { bootId, identify, initStart, isAlive, signalProcess } from './processes/identity';
export { acquireLock, lockHolder, type LockHolder } from './lock';
