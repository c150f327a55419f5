import { spawnSync } from 'node:child_process';
import { SYSTEM_PATH } from '../model/defaults';
import { withErrorContext } from '../util/system-errors';

interface Answer {
  readonly pid: number;
  readonly ok: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

/** The system's own folders come first, since we may be root and our `PATH` anyone's. */
export function toolPath(): string {
  return process.env.PATH ? `${SYSTEM_PATH}:${process.env.PATH}` : SYSTEM_PATH;
}

/** Asks a system tool, in a form that no locale or time zone changes. Throws when the tool cannot be run. */
export function execSync(tool: string, args: readonly string[]): Answer {
  const characters = process.platform === 'darwin' ? 'UTF-8' : 'C.UTF-8';
  const env = { PATH: toolPath(), TZ: 'UTC0', LANG: 'C', LC_CTYPE: characters };
  return withErrorContext(`cannot run ${tool}`, () => {
    const answer = spawnSync(tool, args, { env, encoding: 'utf8', timeout: 10_000, maxBuffer: Infinity });
    if (answer.error) throw answer.error;
    return { pid: answer.pid, ok: answer.status === 0, stdout: answer.stdout, stderr: answer.stderr.trim() };
  });
}
