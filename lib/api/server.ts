import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { dirname, join } from 'node:path';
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
  private listening?: { readonly server: Server; readonly address: Address; readonly inode?: number };
  private readonly answering = new Set<Promise<unknown>>();

  constructor(
    private readonly socket: string,
    private readonly owner: Owner,
  ) {}

  /** Listens, or listens again if a cleaner has removed the socket. The caller holds the lock, so an old one is stale. */
  async listen(): Promise<void> {
    if (this.listening && existsSync(socketFile(this.socket))) return;
    this.stopListening();
    const server = createServer(
      { requestTimeout: 0, connectionsCheckingInterval: 2 ** 31 - 1 },
      (request, response) => {
        const answered = once(response, 'close').catch(() => undefined);
        this.answering.add(answered);
        void answered.then(() => this.answering.delete(answered));
        void this.answer(request, response);
      },
    );
    // Bound in a folder that only we can enter, so there is no moment in which anyone else could connect. A umask
    // would do too, but that belongs to the whole process, which may be a library user's.
    const nest = mkdtempSync(join(dirname(this.socket), '.socket-'));
    try {
      const bound = join(nest, 'new');
      const address = addressOf(bound);
      this.listening = { server, address };
      await once(server.listen({ path: address.path, exclusive: true }), 'listening');
      chmodSync(bound, 0o600);
      renameSync(bound, socketFile(this.socket));
      this.listening = { server, address, inode: statSync(socketFile(this.socket)).ino };
    } finally {
      rmSync(nest, { recursive: true, force: true });
    }
    server.on('error', (error) => this.owner.runtime.log('warning', `the control socket failed: ${messageOf(error)}`));
  }

  stopListening(): void {
    try {
      // A daemon that has supplanted us has a socket of its own there.
      if (statSync(socketFile(this.socket)).ino === this.listening?.inode) rmSync(socketFile(this.socket));
    } catch {
      // A stale socket is in nobody's way.
    }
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
