import { StringDecoder } from 'node:string_decoder';
import { codeOf } from '../../util/errors';
import { printable } from '../../util/format';
import { ServerRefusal } from './client';
import type { Screen, Session } from './session';

export const HOW_TO_LEAVE = '==> Press Ctrl-C to exit <==';

export function routeToLog(fullName: string, channel: string): string {
  return `/logtail/${encodeURIComponent(fullName).replaceAll('%3A', ':')}/${channel}`;
}

/** A pipe gets a log as it is. On a terminal, control characters are shown and not obeyed. */
export function showLog(screen: Screen, text: string): Promise<void> {
  return screen.write(screen.isTerminal ? text.split(/\r?\n/).map(printable).join('\n') : text);
}

/** Resolves once the log is open, to a function that shows it until the server or `signal` ends it. */
export async function openLog(
  { client, screen }: Session,
  route: string,
  signal: AbortSignal,
): Promise<() => Promise<void>> {
  const excuse = (error: unknown): void => {
    if (error instanceof ServerRefusal && error.status !== 401) {
      screen.complain([`${client.url}${route} Cannot read, status code ${error.status}`]);
    } else if (!signal.aborted && codeOf(error) !== 'ECONNRESET') throw error;
  };
  const chunks = await client.stream(route, signal).catch(excuse);
  return async () => {
    // A character may be split between two chunks.
    const decoder = new StringDecoder();
    try {
      for await (const chunk of chunks ?? []) {
        await (screen.isTerminal ? showLog(screen, decoder.write(chunk)) : screen.write(chunk));
      }
    } catch (error) {
      excuse(error);
    }
  };
}
