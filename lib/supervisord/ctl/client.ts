import { type IncomingMessage, request, type RequestOptions } from 'node:http';
import { text } from 'node:stream/consumers';
import { urlToHttpOptions } from 'node:url';
import * as v from 'valibot';
import { addressOf } from '../../api/socket-address';
import { decodeResponse, encodeCall, Malformed, type Value } from '../xml';

const UNIX = 'unix://';

/** Only those that answer at once have a limit. Starting and stopping may take any time. */
const PATIENCE: Readonly<Record<string, number>> = { getVersion: 30_000 };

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
const Result = v.object({ ...Named.entries, status: v.number(), description: v.string() });
const Results = v.array(Result);
const Names = v.array(v.string());
const Done = v.unknown();

/** The methods of the `supervisor` namespace that we call, and what we need of each answer. */
const ANSWERS = {
  getVersion: v.string(),
  getSupervisorVersion: v.string(),
  getPID: v.number(),
  getProcessInfo: RpcProcessInfo,
  getAllProcessInfo: v.array(RpcProcessInfo),
  getAllConfigInfo: v.array(ConfigInfo),
  startProcess: Done,
  startProcessGroup: Results,
  startAllProcesses: Results,
  stopProcess: Done,
  stopProcessGroup: Results,
  stopAllProcesses: Results,
  signalProcess: Done,
  signalProcessGroup: Results,
  signalAllProcesses: Results,
  clearProcessLogs: Done,
  clearAllProcessLogs: Results,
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
/** What became of one process. Its `status` is a fault code. */
export type Result = v.InferOutput<typeof Result>;

interface Login {
  readonly username?: string;
  readonly password?: string;
}

/** The server answered with a status other than 200. */
export class ServerRefusal extends Error {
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
  return /^http:\/\/[^@]+$/.test(url) && URL.canParse(url);
}

/** An XML-RPC client, for us or for supervisord. Each request has a connection of its own. */
export class Client {
  constructor(
    readonly url: string,
    readonly login: Login,
  ) {}

  /** Throws the `Fault` that the server answers with. */
  async call<Method extends keyof typeof ANSWERS>(
    method: Method,
    ...params: Value[]
  ): Promise<v.InferOutput<(typeof ANSWERS)[Method]>> {
    const body = encodeCall({ method: `supervisor.${method}`, params });
    const headers = { 'Content-Type': 'text/xml', 'Content-Length': Buffer.byteLength(body) };
    const response = await this.send({ method: 'POST', path: '/RPC2', headers, timeout: PATIENCE[method] }, body);
    try {
      return v.parse(ANSWERS[method], decodeResponse(await text(response)));
    } catch (error) {
      if (!(error instanceof Malformed || v.isValiError(error))) throw error;
      throw new Error(`${this.url} answered ${method} as no supervisor would (${error.message})`);
    }
  }

  /** A body that goes on until `signal` ends it. */
  stream(path: string, signal: AbortSignal): Promise<AsyncIterable<Buffer>> {
    // On a connection that is to close, supervisord holds a log back until it has a great deal of it.
    return this.send({ path, signal, headers: { Connection: 'keep-alive' } });
  }

  private async send(options: RequestOptions, body?: string): Promise<IncomingMessage> {
    const { username, password } = this.login;
    const login = (username ?? password) === undefined ? {} : { auth: `${username ?? ''}:${password ?? ''}` };
    const file = this.url.slice(UNIX.length);
    const socket = this.url.startsWith(UNIX) ? addressOf(file, file) : undefined;
    const place = socket ? { socketPath: socket.path } : urlToHttpOptions(new URL(this.url));
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const asking = request({ ...place, ...login, ...options, agent: false }, resolve).on('error', reject);
        asking.on('timeout', () => asking.destroy(new Error(`${this.url} does not answer; is it stopped, or stuck?`)));
        asking.end(body);
      });
      if (response.statusCode === 200) return response;
      response.destroy();
      throw new ServerRefusal(response.statusCode ?? 0, this.url);
    } finally {
      socket?.release();
    }
  }
}
