import { ConfigError } from '../config';
import type { ExitReport } from '../daemon/detach';
import { messageOf, UsageError } from '../util/errors';

export function exitReportOf(error: unknown): ExitReport {
  // A config error begins with its file and line, which editors and people both look for.
  const prefix = error instanceof ConfigError ? '' : 'simplevisor-ts: ';
  return { code: error instanceof UsageError ? 2 : 1, problems: `${prefix}${messageOf(error)}`.split('\n') };
}
