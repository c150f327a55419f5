import { subscribe } from 'node:diagnostics_channel';
import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Http2Session } from 'node:http2';
import { Server } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';

/**
 * Closing an idle connection loses a request that is on its way. So a client gets this long to send one more, whose
 * answer tells it to reconnect.
 */
const IDLE_MS = 1000;
const POLL_MS = 20;

/** Lets a worker finish its requests, and take no more. */
export class Drainer {
  /** The servers and UDP sockets that are open, each with the function that stops it accepting. */
  readonly servers = new Map<EventEmitter, () => void>();
  private readonly watched = new WeakSet<EventEmitter>();
  /** Each open connection, and whether it speaks HTTP/1, in which we can tell when it is idle. */
  private readonly connections = new Map<EventEmitter, boolean>();
  /** The latest response of each HTTP/1 connection, until it has been sent. */
  private readonly responses = new Map<EventEmitter, ServerResponse | undefined>();
  private readonly sessions = new Set<Http2Session>();
  private drained?: Promise<void>;
  private lastBusyAt = 0;

  constructor() {
    subscribe('http.server.request.start', (message) => {
      const { server, response } = message as { server: Server; response: ServerResponse };
      if (this.watched.has(server)) this.onResponse(response);
    });
  }

  add(server: EventEmitter, stopAccepting: () => void): void {
    this.servers.set(server, stopAccepting);
    if (server instanceof Server && !this.watched.has(server)) this.watch(server);
    if (this.drained) setImmediate(stopAccepting);
  }

  remove(server: EventEmitter): void {
    this.servers.delete(server);
  }

  /** The supervisor decides how long to wait for this. Its successor may ask again. */
  drain(): Promise<void> {
    return (this.drained ??= this.finishRequests());
  }

  private async finishRequests(): Promise<void> {
    for (const stopAccepting of this.servers.values()) stopAccepting();
    for (const response of this.responses.values()) if (response) askToReconnect(response);
    for (const session of this.sessions) session.close();
    this.lastBusyAt = performance.now();
    while (this.connections.size > 0 && !this.areAllIdle()) await delay(POLL_MS);
  }

  private areAllIdle(): boolean {
    const isQuiet = ![...this.responses.values()].some(Boolean) && performance.now() - this.lastBusyAt >= IDLE_MS;
    return isQuiet && [...this.connections.values()].every(Boolean);
  }

  private watch(server: Server): void {
    this.watched.add(server);
    const speaksHttp1 = 'closeAllConnections' in server;
    server.prependListener('connection', (socket) => {
      this.connections.set(socket, speaksHttp1);
      socket.once('close', () => this.connections.delete(socket));
    });
    if (!('updateSettings' in server)) return;
    (server as Server).on('session', (session: Http2Session) => {
      this.sessions.add(session);
      session.once('close', () => this.sessions.delete(session));
    });
  }

  private onResponse(response: ServerResponse): void {
    const { socket } = response.req;
    if (!this.responses.has(socket)) socket.once('close', () => this.responses.delete(socket));
    this.responses.set(socket, response);
    response.once('close', () => {
      if (this.responses.get(socket) === response) this.responses.set(socket, undefined);
      if (this.drained) this.lastBusyAt = performance.now();
    });
    if (this.drained) askToReconnect(response);
  }
}

function askToReconnect(response: ServerResponse): void {
  if (!response.headersSent) response.setHeader('Connection', 'close');
}
