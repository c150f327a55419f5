import { statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type RequestContext, HttpError } from '../../api/http';
import { followLog } from '../../query/logs';
import type { Runtime } from '../../runtime/runtime';
import type { Redact } from '../../redact/passwords';
import { logOf } from './logs';
import { followHidden } from './own-log';
import type { Roster } from './lookup';

/** How much of what is there already a stream begins with. */
const BACK = 1024;

/** The log that `NAME`, `NAME/stdout` or `NAME/stderr` stands for. In a deep tree the name has slashes of its own. */
export function logAt(rest: string, runtime: Runtime, roster: Roster): string | undefined {
  try {
    const [, name = '', stream] = /^(.*?)(?:\/(stdout|stderr))?$/s.exec(decodeURIComponent(rest)) ?? [];
    return logOf(runtime, roster.process(name), stream === 'stderr' ? 'stderr' : 'stdout');
  } catch {
    return undefined;
  }
}

/** Sends a log for as long as the client listens. One that is slow falls behind in the file, and costs no memory. */
export async function streamLog(
  { response, signal }: RequestContext,
  file: string | undefined,
  hide?: Redact,
): Promise<void> {
  if (file === undefined) throw new HttpError(404, 'there is no such log');
  // The second keeps nginx from holding lines back.
  response.writeHead(200, { 'content-type': 'text/plain;charset=utf-8', 'x-accel-buffering': 'no' }).flushHeaders();
  const blocks = followLog(file, BACK, signal);
  const isCut = (): boolean => (statSync(file, { throwIfNoEntry: false })?.size ?? 0) > BACK;
  await pipeline(hide ? followHidden(blocks, isCut(), hide) : blocks, response);
}
