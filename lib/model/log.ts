import type { LogLevel } from './config';

/** Our own log. Children's output never passes through it. */
export type Log = (level: LogLevel, message: string) => void;
