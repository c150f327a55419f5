import { spawnSync } from 'node:child_process';
import { SYSTEM_PATH } from '../model/defaults';
import { withErrorContext } from '../util/system-errors';

interface ToolResult {
  readonly pid: number;
  readonly ok: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

/** The system's folders come first, because we may be root with a `PATH` that someone else chose. */
export function toolPath(): string {
  return process.env.PATH ? `${SYSTEM_PATH}:${process.env.PATH}` : SYSTEM_PATH;
}

/** Runs a system tool in a fixed locale and time zone, so its output can be parsed. Throws if it cannot. */
export function execSync(tool: string, args: readonly string[]): ToolResult {
  const charset = process.platform === 'darwin' ? 'UTF-8' : 'C.UTF-8';
  const env = { PATH: toolPath(), TZ: 'UTC0', LANG: 'C', LC_CTYPE: charset };
  return withErrorContext(`cannot run ${tool}`, () => {
    const result = spawnSync(tool, args, { env, encoding: 'utf8', timeout: 10_000, maxBuffer: Infinity });
    if (result.error) throw result.error;
    return { pid: result.pid, ok: result.status === 0, stdout: result.stdout, stderr: result.stderr.trim() };
  });
}
