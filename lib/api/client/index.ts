import { existsSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { codeOf, type UsageCode, UsageError } from '../../util/errors';
import type { ControlReplies, ControlRequest } from '../requests';
import { addressOf, socketFile } from '../socket-address';

export const CONTROL_ROUTE = '/control';

/** The time in which the daemon must acknowledge a request. Carrying it out may take any time. */
const ACK_TIMEOUT_MS = 30_000;

/** The daemon went away with the request half done. */
export class DaemonLost extends Error {}

/** Returns nothing when no daemon is listening. */
export async function askDaemon<Sent extends ControlRequest>(
  socket: string,
  request: Sent,
): Promise<ControlReplies[Sent['command']] | undefined> {
  if (!existsSync(socketFile(socket))) return undefined;
  const [http, { json }] = await Promise.all([import('node:http'), import('node:stream/consumers')]);
  const address = addressOf(socket);
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      // This avoids an HTTP agent, which would spend milliseconds on a server name for TLS.
      const options = { createConnection: () => connect(address.path), method: 'POST', path: CONTROL_ROUTE };
      const call = http.request(options, resolve).on('error', reject);
      const stuck = setTimeout(
        () => call.destroy(new Error('the daemon takes no commands; is it stopped, or stuck?')),
        ACK_TIMEOUT_MS,
      );
      for (const event of ['information', 'close']) call.on(event, () => clearTimeout(stuck));
      call.end(JSON.stringify(request));
    });
    const body = await json(response);
    if (response.statusCode === 200) return body as ControlReplies[Sent['command']];
    const { error, code = codeOfLegacyReply(error) } = body as { error: string; code?: UsageCode };
    throw response.statusCode === 400 ? new UsageError(error, code) : new Error(error);
  } catch (error) {
    const code = codeOf(error) ?? '';
    if (['ECONNREFUSED', 'ENOENT', 'ENOTSOCK', 'EAGAIN'].includes(code)) return undefined;
    if (code === 'ECONNRESET' || code === 'EPIPE') throw new DaemonLost('the daemon went away before it had answered');
    throw error;
  } finally {
    address.release();
  }
}

/** A daemon of version 0.1.0 sends no code. Its words can no longer change, so they are safe to match. */
function codeOfLegacyReply(message: string): UsageCode {
  if (message.startsWith('the running daemon does not know')) return 'unknown_request';
  return message.startsWith('there is no "') ? 'no_such_node' : 'usage';
}
