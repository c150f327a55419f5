import { type RequestContext, HttpError, send } from '../../api/http';
import type { RpcInterfaceSpec } from '../../model/config';
import type { Redact } from '../../redact/passwords';
import { redactorFor } from '../../redact/redactor';
import { type MethodCall, decodeCall, encodeFault, encodeResponse, MalformedXml } from '../xml';
import { Extensions } from './extensions';
import { logAt, streamLog } from './logs/stream';
import { ProcessLookup } from './lookup';
import { asFault, type Methods } from './method';
import { MethodTable } from './method-table';
import { supervisorMethods, type RpcContext } from './supervisor-methods';

/** supervisord's HTTP interface, over any tree. */
export class RpcService {
  private readonly lookup: ProcessLookup;
  private readonly extensions: Extensions;
  private readonly builtIn: Methods;
  private tables: Record<'full' | 'readOnly', MethodTable>;

  constructor(private readonly context: RpcContext) {
    const { runtime } = context.backend;
    this.lookup = new ProcessLookup(runtime);
    this.extensions = new Extensions(runtime);
    this.builtIn = supervisorMethods(context, this.lookup);
    this.tables = this.makeTables();
  }

  /** Loads the plugins' namespaces. Returns a message for each that did not load. */
  async extend(specs: readonly RpcInterfaceSpec[]): Promise<string[]> {
    const problems = await this.extensions.apply(specs);
    this.tables = this.makeTables();
    return problems;
  }

  async answerCall({ body, response, isReadOnly }: RequestContext): Promise<void> {
    const { method, params } = callIn(body);
    const xml = await this.tables[isReadOnly ? 'readOnly' : 'full']
      .invoke(method, params)
      .then(encodeResponse)
      .catch((error: unknown) => encodeFault(asFault(error)));
    send(response, 200, 'text/xml', xml);
  }

  streamProcessLog(request: RequestContext): Promise<void> {
    return streamLog(request, logAt(request.rest, this.context.backend.runtime, this.lookup));
  }

  streamMainLog(request: RequestContext): Promise<void> {
    const redact: Redact = (text) => redactorFor(this.context.backend.runtime.config).message(text);
    return streamLog(request, this.context.mainLog(), redact);
  }

  private makeTables(): RpcService['tables'] {
    const namespaces = [['supervisor', this.builtIn] as const, ...this.extensions.namespaces];
    return { full: new MethodTable(namespaces, false), readOnly: new MethodTable(namespaces, true) };
  }
}

function callIn(body: Buffer): MethodCall {
  try {
    // PHP's client declares Latin-1.
    const isLatin = /^<\?xml[^>]*encoding=["']iso-8859-1/i.test(body.toString('latin1', 0, 100));
    return decodeCall(body.toString(isLatin ? 'latin1' : 'utf8'));
  } catch (error) {
    throw error instanceof MalformedXml ? new HttpError(400, `this is no XML-RPC call: ${error.message}`) : error;
  }
}
