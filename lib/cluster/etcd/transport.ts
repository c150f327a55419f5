import { once } from 'node:events';
import { Agent as HttpAgent, type IncomingMessage, request as httpRequest } from 'node:http';
import { Agent as HttpsAgent, request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { Subject } from 'rxjs';
import type { ClusterSpec } from '../../model/placement';
import { attempt } from '../../util/attempt';
import { readCertificates } from '../../util/certificates';
import { messageOf } from '../../util/errors';
import { readTextFile } from '../../util/text-file';

// etcd serves its v3 API as JSON over HTTP, beside gRPC and on the same port.

/** gRPC's codes for a request that another member would refuse too. */
const INVALID_ARGUMENT = 3;
/** etcd is full, or has too much to do. */
export const RESOURCE_EXHAUSTED = 8;
const UNAUTHENTICATED = 16;
const REFUSALS = [INVALID_ARGUMENT, 5, 7, RESOURCE_EXHAUSTED, 9, 11, UNAUTHENTICATED];

export class EtcdError extends Error {
  constructor(
    message: string,
    /** gRPC's status code, if etcd answered. */
    readonly status?: number,
  ) {
    super(message);
  }
}

export type Connection = Pick<ClusterSpec, 'etcd' | 'ca' | 'cert' | 'key' | 'username' | 'password'>;

/** Sends requests to one member of etcd, logged in, and turns to the next member when that one fails. */
export class Transport {
  /** Emits when we turn away from a member. A stream from it may have fallen silent with no error. */
  readonly turned$ = new Subject<void>();
  /** It counts up, so that requests which fail together turn away only once. */
  private member: number;
  private token?: Promise<string>;
  private agents?: { readonly http: HttpAgent; readonly https: HttpsAgent };

  constructor(
    private readonly connection: Connection,
    private readonly timeoutMs: number,
  ) {
    // Machines that share a config spread themselves over the members.
    this.member = Math.floor(Math.random() * connection.etcd.length);
  }

  /** One try. A request that fails may have taken effect all the same. */
  async call(path: string, body: object, timeoutMs = this.timeoutMs): Promise<unknown> {
    return this.withMember((send) => this.answerOf(send(path, body, AbortSignal.timeout(timeoutMs))));
  }

  /** Yields each message of a stream until it breaks, which it does by an error. */
  async *stream(path: string, body: object, signal: AbortSignal): AsyncGenerator {
    const response = await this.withMember((send) => send(path, body, signal));
    let unfinished = '';
    for await (const chunk of response.setEncoding('utf8')) {
      const lines = (unfinished + String(chunk)).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines) if (line) yield this.resultOf(line);
    }
    throw new EtcdError('etcd ended the stream');
  }

  close(): void {
    this.agents?.http.destroy();
    this.agents?.https.destroy();
    this.agents = undefined;
  }

  private async withMember<Result>(
    work: (send: (path: string, body: object, signal: AbortSignal) => Promise<IncomingMessage>) => Promise<Result>,
    mayRetry = true,
  ): Promise<Result> {
    const { member } = this;
    const url = this.connection.etcd[member % this.connection.etcd.length] ?? '';
    try {
      const token = await this.login(url);
      return await work((path, body, signal) => this.send(url + path, body, signal, token));
    } catch (error) {
      const status = error instanceof EtcdError ? error.status : undefined;
      // A token expires, and a change of roles outdates it. Either way the request had no effect.
      const isStale = this.token && (status === UNAUTHENTICATED || status === INVALID_ARGUMENT);
      if (isStale) this.token = undefined;
      if (isStale && mayRetry) return this.withMember(work, false);
      if (!REFUSALS.includes(status ?? -1) && !isCancelled(error)) this.turnFrom(member);
      throw new EtcdError(`${url}: ${isTimeout(error) ? 'no answer in time' : messageOf(error)}`, status);
    }
  }

  private async login(url: string): Promise<string | undefined> {
    const { username: name, password } = this.connection;
    if (name === undefined) return undefined;
    // etcd checks a password with bcrypt, which takes its time.
    const signal = (): AbortSignal => AbortSignal.timeout(2 * this.timeoutMs);
    this.token ??= this.answerOf(this.send(`${url}/v3/auth/authenticate`, { name, password }, signal())).then(
      (answer) => (answer as { token: string }).token,
    );
    return this.token.catch((error: unknown) => {
      this.token = undefined;
      throw error;
    });
  }

  private async send(url: string, body: object, signal: AbortSignal, token?: string): Promise<IncomingMessage> {
    const isTls = url.startsWith('https:');
    const { http, https } = (this.agents ??= this.newAgents());
    // A member that has lost its leader then fails at once, and ends its streams. It would otherwise serve old news.
    const headers = { 'grpc-metadata-hasleader': 'true', ...(token && { authorization: token }) };
    const request = (isTls ? httpsRequest : httpRequest)(url, {
      method: 'POST',
      agent: isTls ? https : http,
      headers,
      signal,
    });
    request.on('error', () => undefined).end(JSON.stringify(body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (response.statusCode === 200) return response;
    const said = await text(response);
    this.resultOf(said);
    throw new EtcdError(`HTTP status ${response.statusCode}: ${said.trim().slice(0, 200)}`);
  }

  private async answerOf(response: Promise<IncomingMessage>): Promise<unknown> {
    const result = this.resultOf(await text(await response));
    if (result === undefined) throw new EtcdError('the answer is not JSON, so this may not be etcd');
    return result;
  }

  /** A streaming method wraps both its messages and its errors. Releases of etcd differ in the fields of those. */
  private resultOf(json: string): unknown {
    const parsed = attempt(() => JSON.parse(json) as { result?: unknown; error?: unknown; message?: string } | null);
    if (!parsed?.error && !parsed?.message) return parsed?.result ?? parsed ?? undefined;
    const failure = (typeof parsed.error === 'object' ? parsed.error : parsed) as Record<string, unknown>;
    throw new EtcdError(String(failure.message), Number(failure.grpc_code ?? failure.code));
  }

  /** The files are read again after each failure, so a renewed certificate needs no restart. */
  private newAgents(): NonNullable<Transport['agents']> {
    const { ca, cert, key } = this.connection;
    const files = {
      ca: ca && readCertificates(ca),
      cert: cert && readCertificates(cert),
      key: key && readTextFile(key),
    };
    return { http: new HttpAgent({ keepAlive: true }), https: new HttpsAgent({ keepAlive: true, ...files }) };
  }

  private turnFrom(member: number): void {
    if (member !== this.member) return;
    this.member++;
    this.close();
    this.turned$.next();
  }
}

function isTimeout(error: unknown): boolean {
  return error instanceof Error && error.cause instanceof Error && error.cause.name === 'TimeoutError';
}

function isCancelled(error: unknown): boolean {
  return error instanceof Error && error.name === 'AbortError' && !isTimeout(error);
}
