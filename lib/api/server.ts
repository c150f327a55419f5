import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import * as v from 'valibot';
import { messageOf, UsageError } from '../model/errors';
import { CONTROL_ROUTE } from './client';
import { type Owner, type Request, requestSchema, serve } from './requests';
import { type Address, addressOf, socketFile } from './socket-address';

const LARGEST_REQUEST = 1024 * 1024;
/** How long answers that are under way get to reach their clients when we leave. */
const FAREWELL = 1000;

/** Takes commands over a unix socket that only our user can open. */
export class ControlServer {
  private listening?: { readonly server: Server; readonly address: Address };
  private readonly answering = new Set<Promise<unknown>>();

  constructor(
    private readonly socket: string,
    private readonly owner: Owner,
  ) {}

  /** Listens, or listens again if a cleaner has removed the socket. The caller holds the lock, so an old one is stale. */
  async listen(): Promise<void> {
    if (this.listening && existsSync(socketFile(this.socket))) return;
    this.stopListening();
    rmSync(socketFile(this.socket), { force: true });
    const server = createServer(
      { requestTimeout: 0, connectionsCheckingInterval: 2 ** 31 - 1 },
      (request, response) => {
        const answered = once(response, 'close').catch(() => undefined);
        this.answering.add(answered);
        void answered.then(() => this.answering.delete(answered));
        void this.answer(request, response);
      },
    );
    const address = addressOf(this.socket);
    // Set while binding, so there is no moment in which anyone else could connect.
    const umask = process.umask(0o177);
    try {
      server.listen(address.path);
    } finally {
      process.umask(umask);
    }
    this.listening = { server, address };
    await once(server, 'listening');
    server.on('error', (error) => this.owner.runtime.log('warning', `the control socket failed: ${messageOf(error)}`));
  }

  stopListening(): void {
    this.listening?.server.close();
    this.listening?.address.release();
    this.listening = undefined;
  }

  async drain(): Promise<void> {
    await Promise.race([Promise.all(this.answering), once(AbortSignal.timeout(FAREWELL), 'abort')]);
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = (status: number, body: unknown): void => {
      response.writeHead(status, { 'content-type': 'application/json', connection: 'close' }).end(JSON.stringify(body));
    };
    try {
      if (request.method !== 'POST' || request.url !== CONTROL_ROUTE) return reply(404, { error: 'no such route' });
      const body = await bodyOf(request);
      if (body === undefined) return reply(413, { error: 'a request may be 1 MiB at most' });
      // A command may take minutes, so the client learns at once that we are not stuck.
      response.writeProcessing();
      reply(200, await serve(this.owner, parse(body)));
    } catch (error) {
      reply(error instanceof UsageError ? 400 : 500, { error: messageOf(error) });
    }
  }
}

/** Nothing when it is too large. */
async function bodyOf(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LARGEST_REQUEST) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function parse(body: string): Request {
  try {
    return v.parse(requestSchema, JSON.parse(body));
  } catch {
    throw new UsageError(
      'the running daemon does not know this request; replace it with "stop_supervisor" and "start"',
    );
  }
}
