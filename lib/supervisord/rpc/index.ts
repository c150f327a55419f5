import { type RequestContext, HttpError, send } from '../../api/http';
import type { RpcInterfaceSpec } from '../../model/config';
import { redactorFor } from '../../redact/redactor';
import { type Call, decodeCall, encodeFault, encodeResponse, Malformed } from '../xml';
import { Extensions } from './extensions';
import { asFault, type Methods } from './method';
import { Roster } from './lookup';
import { logAt, streamLog } from './streams';
import { supervisorMethods, type Surroundings } from './supervisor';
import { type Catalogue, invoke, systemMethods } from './system';

/** supervisord's HTTP interface, over any tree. */
export class RpcService {
  private readonly roster: Roster;
  private readonly extensions: Extensions;
  private readonly builtIn: readonly [string, Methods][];
  private catalogue: Catalogue;

  constructor(private readonly surroundings: Surroundings) {
    const { runtime } = surroundings.owner;
    this.roster = new Roster(runtime);
    this.extensions = new Extensions(runtime);
    this.builtIn = [
      ['supervisor', supervisorMethods(surroundings, this.roster)],
      ['system', systemMethods(() => this.catalogue)],
    ];
    this.catalogue = catalogueOf(this.builtIn);
  }

  /** Returns what could not be loaded. */
  async extend(specs: readonly RpcInterfaceSpec[]): Promise<string[]> {
    const problems = await this.extensions.apply(specs);
    this.catalogue = catalogueOf([...this.builtIn, ...this.extensions.namespaces]);
    return problems;
  }

  async answerCall({ body, response }: RequestContext): Promise<void> {
    const { method, params } = callIn(body);
    const xml = await invoke(this.catalogue, method, params)
      .then(encodeResponse)
      .catch((error: unknown) => encodeFault(asFault(error)));
    send(response, 200, 'text/xml', xml);
  }

  streamProcessLog(exchange: RequestContext): Promise<void> {
    return streamLog(exchange, logAt(exchange.rest, this.surroundings.owner.runtime, this.roster));
  }

  streamMainLog(exchange: RequestContext): Promise<void> {
    const { mainLog, owner } = this.surroundings;
    return streamLog(exchange, mainLog(), (text) => redactorFor(owner.runtime.config).message(text));
  }
}

function catalogueOf(namespaces: readonly [string, Methods][]): Catalogue {
  return new Map(
    namespaces.flatMap(([namespace, methods]) =>
      Object.entries(methods).map(([name, method]) => [`${namespace}.${name}`, method] as const),
    ),
  );
}

function callIn(body: Buffer): Call {
  try {
    // PHP's client declares Latin-1.
    const isLatin = /^<\?xml[^>]*encoding=["']iso-8859-1/i.test(body.toString('latin1', 0, 100));
    return decodeCall(body.toString(isLatin ? 'latin1' : 'utf8'));
  } catch (error) {
    throw error instanceof Malformed ? new HttpError(400, `this is no XML-RPC call: ${error.message}`) : error;
  }
}
