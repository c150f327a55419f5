import { statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type RequestContext, HttpError } from '../../../api/http';
import { followLog } from '../../../query/logs';
import type { Redact } from '../../../redact/passwords';
import type { Runtime } from '../../../runtime/runtime';
import { attempt } from '../../../util/attempt';
import type { ProcessLookup } from '../lookup';
import { logOf } from './methods';
import { followRedacted } from './redact';
import { inWholeCharacters } from './whole-characters';

/** A stream begins with this much of the existing log. */
const TAIL_BYTES = 1024;

/** The log that `NAME`, `NAME/stdout` or `NAME/stderr` stands for. In a deep tree the name has slashes of its own. */
export function logAt(rest: string, runtime: Runtime, lookup: ProcessLookup): string | undefined {
  return attempt(() => {
    const [, name = '', stream] = /^(.*?)(?:\/(stdout|stderr))?$/s.exec(decodeURIComponent(rest)) ?? [];
    return logOf(runtime, lookup.process(name).service, stream === 'stderr' ? 'stderr' : 'stdout');
  });
}

/** Sends a log until the client leaves. A slow client falls behind in the file, and costs no memory. */
export async function streamLog(
  { response, signal }: RequestContext,
  file: string | undefined,
  redact?: Redact,
): Promise<void> {
  if (file === undefined) throw new HttpError(404, 'there is no such log');
  // `x-accel-buffering` keeps an nginx proxy from holding lines back.
  response.writeHead(200, { 'content-type': 'text/plain;charset=utf-8', 'x-accel-buffering': 'no' }).flushHeaders();
  const blocks = followLog(file, TAIL_BYTES, signal);
  const isCut = (statSync(file, { throwIfNoEntry: false })?.size ?? 0) > TAIL_BYTES;
  await pipeline(redact ? followRedacted(blocks, isCut, redact) : inWholeCharacters(blocks, isCut), response);
}
