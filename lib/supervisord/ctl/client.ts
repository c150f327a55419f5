import { type ClientRequest, type IncomingMessage, request, type RequestOptions } from 'node:http';
import { text } from 'node:stream/consumers';
import { urlToHttpOptions } from 'node:url';
import { addressOf } from '../../api/socket-address';
import type { CtlSpec } from '../../model/config';
import { isLoopback } from '../../model/endpoint';
import { decodeResponse, encodeCall, MalformedXml, type Value } from '../xml';
import { explainHandshake } from './handshake-error';
import * as v from 'valibot';

const UNIX = 'unix://';

/** Only `getVersion` has a time limit, since starting and stopping may take any time. */
const VERSION_TIMEOUT_MS = 30_000;

const Named = v.object({ group: v.string(), name: v.string() });
const RpcProcessInfo = v.object({
  ...Named.entries,
  state: v.number(),
  statename: v.string(),
  description: v.string(),
  pid: v.number(),
  stdout_logfile: v.string(),
  stderr_logfile: v.string(),
});
const ConfigInfo = v.object({
  ...Named.entries,
  inuse: v.boolean(),
  autostart: v.boolean(),
  group_prio: v.number(),
  process_prio: v.number(),
});
const ProcessResult = v.object({ ...Named.entries, status: v.number(), description: v.string() });
const ProcessResults = v.array(ProcessResult);
const Names = v.array(v.string());
const Done = v.unknown();

/** The methods of the `supervisor` namespace that we call, each with the schema of its response. */
const RESPONSES = {
  getVersion: v.string(),
  getSupervisorVersion: v.string(),
  getPID: v.number(),
  getProcessInfo: RpcProcessInfo,
  getAllProcessInfo: v.array(RpcProcessInfo),
  getAllConfigInfo: v.array(ConfigInfo),
  startProcess: Done,
  startProcessGroup: ProcessResults,
  startAllProcesses: ProcessResults,
  stopProcess: Done,
  stopProcessGroup: ProcessResults,
  stopAllProcesses: ProcessResults,
  signalProcess: Done,
  signalProcessGroup: ProcessResults,
  signalAllProcesses: ProcessResults,
  clearProcessLogs: Done,
  clearAllProcessLogs: ProcessResults,
  readLog: v.string(),
  readProcessStdoutLog: v.string(),
  readProcessStderrLog: v.string(),
  sendProcessStdin: Done,
  reloadConfig: v.tuple([v.tuple([Names, Names, Names])]),
  addProcessGroup: Done,
  removeProcessGroup: Done,
  restart: Done,
  shutdown: Done,
};

export type RpcProcessInfo = v.InferOutput<typeof RpcProcessInfo>;
/** What a call did to one process. Its `status` is a fault code. */
export type ProcessResult = v.InferOutput<typeof ProcessResult>;

type Transport = (options: RequestOptions, onResponse: (response: IncomingMessage) => void) => ClientRequest;

export class HttpStatusError extends Error {
  constructor(
    readonly status: number,
    url: string,
  ) {
    super(`${url} answered with status ${status}`);
  }
}

export function isServerUrl(url: string): boolean {
  if (url.startsWith(UNIX)) return url.length > UNIX.length;
  // A password in the URL would show in every message that names the server.
  return /^https?:\/\/[^@]+$/.test(url) && URL.canParse(url);
}

/** An XML-RPC client for our daemon or for supervisord. Each request opens its own connection. */
export class Client {
  constructor(
    readonly url: string,
    readonly login: Pick<CtlSpec, 'username' | 'password'>,
    /** A PEM file of authorities to trust besides the usual ones. */
    readonly ca?: string,
  ) {}

  get sendsPasswordInClear(): boolean {
    if (this.login.password === undefined || !this.url.startsWith('http:')) return false;
    const { hostname } = new URL(this.url);
    // A connection to the address of every interface stays on this machine too.
    return !isLoopback(hostname) && !['0.0.0.0', '[::]'].includes(hostname);
  }

  /** Throws the `Fault` that the server answers with. */
  async call<Method extends keyof typeof RESPONSES>(
    method: Method,
    ...params: Value[]
  ): Promise<v.InferOutput<(typeof RESPONSES)[Method]>> {
    const body = encodeCall({ method: `supervisor.${method}`, params });
    const headers = { 'Content-Type': 'text/xml', 'Content-Length': Buffer.byteLength(body) };
    const timeout = method === 'getVersion' ? VERSION_TIMEOUT_MS : undefined;
    const response = await this.send({ method: 'POST', path: '/RPC2', headers, timeout }, body);
    try {
      return v.parse(RESPONSES[method], decodeResponse(await text(response)));
    } catch (error) {
      if (!(error instanceof MalformedXml || v.isValiError(error))) throw error;
      throw new Error(`${this.url} answered ${method} as no supervisor would (${error.message})`);
    }
  }

  stream(path: string, signal: AbortSignal): Promise<AsyncIterable<Buffer>> {
    // Without keep-alive, supervisord buffers a great deal of a log before it sends any.
    return this.send({ path, signal, headers: { Connection: 'keep-alive' } });
  }

  /** TLS is loaded only for a URL that needs it. */
  private async transport(): Promise<Transport> {
    if (!this.url.startsWith('https:')) return request;
    const [https, { contextTrusting }] = await Promise.all([import('node:https'), import('../../host/authorities')]);
    const trust = this.ca === undefined ? {} : { secureContext: contextTrusting(this.ca) };
    return (options, onResponse) => https.request({ ...options, ...trust }, onResponse);
  }

  private async send(options: RequestOptions, body?: string): Promise<IncomingMessage> {
    const { username, password } = this.login;
    const login = (username ?? password) === undefined ? {} : { auth: `${username ?? ''}:${password ?? ''}` };
    const send = await this.transport();
    const file = this.url.slice(UNIX.length);
    const socket = this.url.startsWith(UNIX) ? addressOf(file, file) : undefined;
    const address = socket ? { socketPath: socket.path } : urlToHttpOptions(new URL(this.url));
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const outgoing = send({ ...address, ...login, ...options, agent: false }, resolve);
        outgoing.on('error', (error) => reject(explainHandshake(error, outgoing.socket, this.url)));
        outgoing.on('timeout', () =>
          outgoing.destroy(new Error(`${this.url} does not answer; is it stopped, or stuck?`)),
        );
        outgoing.end(body);
      });
      if (response.statusCode === 200) return response;
      response.destroy();
      throw new HttpStatusError(response.statusCode ?? 0, this.url);
    } finally {
      socket?.release();
    }
  }
}
