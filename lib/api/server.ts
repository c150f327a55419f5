import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import * as v from 'valibot';
import { messageOf, UsageError } from '../util/errors';
import { CONTROL_ROUTE } from './client';
import { HttpError, type HttpRoute, send } from './http';
import { type ControlBackend, type ControlRequest, OWNER_ONLY, requestSchema, serve } from './requests';
import type { Router } from './router';
import { socketFile } from './socket-address';
import { listenAtFile } from './unix-socket';

/** Serves commands, and all other routes, over a unix socket that only our user can open. */
export class ControlServer {
  private readonly file: string;
  private stop?: () => void;

  constructor(
    socket: string,
    private readonly backend: ControlBackend,
    private readonly router: Router,
  ) {
    this.file = socketFile(socket);
  }

  /** Listens, again if a cleaner has removed the socket. The caller holds the lock, so an existing socket is stale. */
  async listen(): Promise<void> {
    if (this.stop && existsSync(this.file)) return;
    this.stopListening();
    // Only our own user can connect, so Node's timeouts are off, and their timer does not wake an idle daemon.
    const options = { requestTimeout: 0, connectionsCheckingInterval: 2 ** 31 - 1, requireHostHeader: false };
    const server = createServer(options, (request, response) => {
      response.setHeader('connection', 'close');
      void this.router.handle(request, response, {}, [controlRoute(this.backend, 'owner')]);
    });
    this.stop = await listenAtFile(server, this.file, { mode: 0o600 });
    server.on('error', (error) =>
      this.backend.runtime.log('warning', `the control socket failed: ${messageOf(error)}`),
    );
  }

  stopListening(): void {
    this.stop?.();
    this.stop = undefined;
  }
}

export function controlRoute(backend: ControlBackend, caller: 'owner' | 'console' = 'console'): HttpRoute {
  const answer: HttpRoute['answer'] = async ({ body, response }) => {
    // A command may take minutes, so the client learns at once that we are not stuck.
    response.writeProcessing();
    try {
      const request = parse(body.toString());
      if (caller !== 'owner' && OWNER_ONLY.includes(request.command))
        throw new HttpError(403, "only the owner's control socket takes this request");
      send(response, 200, 'application/json', JSON.stringify(await serve(backend, request)));
    } catch (error) {
      throw error instanceof UsageError ? new HttpError(400, error.message, {}, error.code) : error;
    }
  };
  return { method: 'POST', path: CONTROL_ROUTE, answer };
}

function parse(body: string): ControlRequest {
  try {
    return v.parse(requestSchema, JSON.parse(body));
  } catch {
    throw new UsageError(
      'the running daemon does not know this request; replace it with "stop_supervisor" and "start"',
      'unknown_request',
    );
  }
}
