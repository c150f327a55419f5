import type { ServerOptions } from 'node:http';
import { createServer, type Server } from 'node:https';
import { dateProblemOf, type KeyPair, readKeyPair } from '../config/key-pair';
import type { TlsSpec } from '../model/config';
import type { Log } from '../model/log';
import { messageOf } from '../util/errors';

/** Until its handshake is over, a client is not subject to the limits on a request. */
const HANDSHAKE_TIMEOUT_MS = 20_000;

/** An HTTPS server whose certificate can be replaced while it listens. */
export class TlsServer {
  readonly server: Server;
  private pair: KeyPair;

  constructor(
    spec: TlsSpec,
    options: ServerOptions,
    private readonly name: string,
    private readonly log: Log,
  ) {
    this.pair = readKeyPair(spec);
    const { cert, key } = this.pair;
    this.server = createServer({ ...options, cert, key, handshakeTimeout: HANDSHAKE_TIMEOUT_MS });
    this.warnIfOutOfDate(spec);
  }

  /** Reads the files again, for the connections to come. If it throws, the certificate in use stays. */
  rereadCertificate(spec: TlsSpec): void {
    try {
      const pair = readKeyPair(spec);
      if (pair.cert !== this.pair.cert) this.replace(spec, pair);
    } catch (error) {
      throw new Error(`${messageOf(error)}; ${this.name} keeps the certificate that it had`, { cause: error });
    }
    this.warnIfOutOfDate(spec);
  }

  private replace(spec: TlsSpec, pair: KeyPair): void {
    const dateProblem = dateProblemOf(spec, pair);
    if (dateProblem && !dateProblemOf(spec, this.pair)) throw new Error(dateProblem);
    this.server.setSecureContext({ cert: pair.cert, key: pair.key });
    this.pair = pair;
    this.log('info', `${this.name} has a new certificate, valid until ${pair.validTo.toISOString()}`);
  }

  /** It is served all the same, since a tree with no supervisor would be worse. */
  private warnIfOutOfDate(spec: TlsSpec): void {
    const problem = dateProblemOf(spec, this.pair);
    if (problem) this.log('warning', problem);
  }
}
