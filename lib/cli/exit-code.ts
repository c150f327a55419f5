import { ConfigError } from '../config';
import { messageOf, UsageError } from '../util/errors';

export interface Ending {
  readonly code: number;
  readonly problems: readonly string[];
}

export function endingOf(error: unknown): Ending {
  // A config error begins with its file and line, which editors and people both look for.
  const prefix = error instanceof ConfigError ? '' : 'simplevisor-ts: ';
  return { code: error instanceof UsageError ? 2 : 1, problems: `${prefix}${messageOf(error)}`.split('\n') };
}
