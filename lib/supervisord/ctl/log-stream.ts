import { StringDecoder } from 'node:string_decoder';
import { codeOf } from '../../util/errors';
import { escapeControls } from '../../util/format';
import { HttpStatusError } from './client';
import type { CtlOutput, Session } from './session';

export const HOW_TO_LEAVE = '==> Press Ctrl-C to exit <==';

export function routeToLog(fullName: string, channel: string): string {
  return `/logtail/${encodeURIComponent(fullName).replaceAll('%3A', ':')}/${channel}`;
}

/** On a terminal, control characters are escaped. A pipe gets the log unchanged. */
export function showLog(output: CtlOutput, text: string): Promise<void> {
  return output.write(output.isTerminal ? text.split(/\r?\n/).map(escapeControls).join('\n') : text);
}

/** Resolves once the log is open, to a function that prints it until the server closes it or `signal` aborts. */
export async function openLog(
  { client, output }: Session,
  route: string,
  signal: AbortSignal,
): Promise<() => Promise<void>> {
  const handleError = (error: unknown): void => {
    if (error instanceof HttpStatusError && error.status !== 401) {
      output.complain([`${client.url}${route} Cannot read, status code ${error.status}`]);
    } else if (!signal.aborted && codeOf(error) !== 'ECONNRESET') throw error;
  };
  const chunks = await client.stream(route, signal).catch(handleError);
  return async () => {
    // A character may be split between two chunks.
    const decoder = new StringDecoder();
    try {
      for await (const chunk of chunks ?? []) {
        await (output.isTerminal ? showLog(output, decoder.write(chunk)) : output.write(chunk));
      }
    } catch (error) {
      handleError(error);
    }
  };
}
