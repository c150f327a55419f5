import type { NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import { findNode } from '../../query/find-node';
import { defaultLines, logsUnder } from '../../query/logs';
import { shownNodesOf } from '../../query/pipeline-status';
import { usageUnder } from '../../query/usage';
import { explain } from '../../query/why/explain';
import { whyInputFor } from '../../query/why/input';
import { type Redactor, redactorFor } from '../../redact/redactor';
import type { Runtime } from '../../runtime/runtime';
import { simulateInWorker } from '../../simulate/worker-client';
import { messageOf, UsageError } from '../../util/errors';
import { parseTimeRange } from '../../util/time-range';
import { HttpError, type RequestContext, send } from '../http';
import { type ControlBackend, type ControlRequest, overviewOf, serve } from '../requests';
import { ClusterMetrics } from './cluster-metrics';
import { METRICS_TYPE, metricsOf } from './metrics';
import { QueryParams } from './query-params';
import { Readiness } from './readiness';
import { type ActionReply, reloadRedacted } from './redacted-reload';
import { RequestLimiter } from './request-limiter';
import { eventFeed, logFeed, MAX_OPEN_LOGS, Streams } from './streams';

const MAX_LINES = 10_000;
const MAX_KILLS = 10_000;

type RouteHandler = (context: RequestContext) => Promise<void>;

/** The handlers of /api/v1, /metrics and /readyz. Each public member answers one route. */
export class Api {
  private readonly runtime: Runtime;
  private readonly checks: Readiness;
  private readonly streams = new Streams();
  private readonly limiter = new RequestLimiter();
  private readonly simulations = new RequestLimiter();
  private readonly clusterReads = new RequestLimiter();
  private readonly clusterMetrics: ClusterMetrics;

  constructor(private readonly backend: ControlBackend) {
    this.runtime = backend.runtime;
    this.checks = new Readiness(backend.runtime);
    this.clusterMetrics = new ClusterMetrics(backend.runtime);
  }

  readonly status = this.read(['path'], async (query, { isReadOnly }) => {
    const { pid, nodes } = await serve(this.backend, { command: 'status', path: query.optional('path') });
    const overview = this.runtime.gate?.overview;
    return {
      daemon: { pid },
      nodes: this.redactor.data(nodes),
      ...(isReadOnly && { read_only: true }),
      ...(overview && { cluster: { name: overview.name, node: overview.node } }),
    };
  });

  readonly cluster = this.withHttpErrors(async (context) => {
    const of = new QueryParams(context.request, ['nodes_of']).optional('nodes_of');
    const overview = overviewOf(this.runtime);
    const read = (): Promise<object> =>
      overview.read(of === undefined ? 'all' : { of }).catch((error) => this.unavailable(error));
    sendJson(context, 200, await this.clusterReads.runAsync(context.signal, read));
  });

  readonly usage = this.read(['path'], (query) => ({
    time: new Date().toISOString(),
    services: usageUnder(this.nodeAt(query.optional('path')), this.runtime.snapshot()),
  }));

  readonly why = this.read(['path'], async (query) => {
    const input = await whyInputFor(this.runtime.snapshot(), this.runtime.paths.journal, query.optional('path'));
    return { lines: explain(this.redactor.data(input), Date.now()) };
  });

  readonly simulate = this.withHttpErrors(async ({ request, response, signal }) => {
    const query = new QueryParams(request, ['kill', 'times']);
    const times = query.wholeNumber('times', 1, MAX_KILLS) ?? 1;
    const { path } = this.nodeAt(query.required('kill'));
    const json = await this.simulations.runAsync(signal, () => simulateInWorker(this.runtime, path, times, signal));
    send(response, 200, 'application/json', `${json}\n`);
  });

  readonly start = this.act(['path'], (query) => this.operate({ command: 'start', path: query.required('path') }));

  readonly stop = this.act(['path'], (query) => this.operate({ command: 'stop', path: query.required('path') }));

  readonly restart = this.act(['path', 'rolling', 'force'], (query) =>
    this.operate({
      command: query.flag('rolling') ? 'restart_rolling' : 'restart',
      path: query.required('path'),
      force: query.flag('force'),
    }),
  );

  readonly signal = this.act(['path', 'signal'], (query) =>
    this.operate({ command: 'signal', path: query.required('path'), signal: query.required('signal') }),
  );

  readonly move = this.act(['path', 'node'], (query) =>
    this.operate({ command: 'move', path: query.required('path'), node: query.required('node') }),
  );

  readonly forget = this.act(['node'], (query) =>
    this.operate({ command: 'forget', node: query.required('node') }).catch((error) => this.unavailable(error)),
  );

  readonly reload = this.act(['path', 'dry_run', 'rolling', 'force'], (query) => {
    const path = query.optional('path');
    const options = { dryRun: query.flag('dry_run'), rolling: query.flag('rolling'), force: query.flag('force') };
    if (path === undefined) return reloadRedacted(this.backend, options);
    if (Object.values(options).includes(true)) throw new UsageError('with a path, reload takes no other parameter');
    return this.operate({ command: 'reload_service', path });
  });

  readonly events = this.withHttpErrors((context) => {
    const query = new QueryParams(context.request, ['path', 'lines']);
    const typed = query.optional('path');
    const path = typed === undefined ? undefined : this.nodeAt(typed).path;
    const lines = query.wholeNumber('lines', 0, MAX_LINES) ?? 0;
    const { signal } = context;
    return this.limiter.runBlocking(signal, () =>
      this.streams.send(context, eventFeed(this.runtime, path, { lines, signal })),
    );
  });

  readonly logs = this.withHttpErrors((context) => {
    const query = new QueryParams(context.request, ['path', 'lines', 'stream', 'since', 'until', 'contains', 'follow']);
    const node = this.nodeAt(query.optional('path'));
    const range = parseTimeRange({ since: query.optional('since'), until: query.optional('until') }, Date.now());
    const follow = query.choice('follow', ['true', 'false']) !== 'false';
    const wanted = { ...range, follow, contains: query.optional('contains') };
    const lines = query.wholeNumber('lines', 0, MAX_LINES) ?? defaultLines(wanted, wanted.contains !== undefined);
    const logs = logsUnder(node, query.choice('stream', ['stdout', 'stderr']) ?? 'stdout', this.runtime.paths.logs);
    if (logs.length === 0) throw new HttpError(404, `no output of ${node.path} goes to a file of ours`);
    if (logs.length > MAX_OPEN_LOGS / 2)
      throw new UsageError(`${node.path} has over ${MAX_OPEN_LOGS / 2} logs, too many to follow; name a node below it`);
    return this.streams.send(
      context,
      logFeed(this.runtime, logs, { ...wanted, lines, signal: context.signal }),
      logs.length,
    );
  });

  readonly metrics = this.withHttpErrors(async ({ response, signal }) => {
    const ofCluster = await this.clusterMetrics.text();
    await this.limiter.runBlocking(signal, async () => {
      const usage = usageUnder(this.runtime.tree.root, this.runtime.snapshot());
      // Status shows a watch as a leaf, but it is the steps that crash, use memory and lose output.
      const steps = shownNodesOf(this.runtime.tree.root)
        .filter(({ kind }) => kind === 'watch')
        .flatMap(servicesOf);
      const paths = [undefined, ...steps.map(({ path }) => path)];
      const replies = await Promise.all(paths.map((path) => serve(this.backend, { command: 'status', path })));
      const nodes = replies.flatMap((reply) => reply.nodes);
      send(response, 200, METRICS_TYPE, metricsOf(nodes, usage) + ofCluster);
    });
  });

  readonly readiness = this.withHttpErrors(async ({ response, signal }) => {
    const isReady = await this.checks.isReady(signal);
    send(response, isReady ? 200 : 503, 'text/plain', isReady ? 'ok\n' : 'not ready\n');
  });

  private get redactor(): Redactor {
    return redactorFor(this.runtime.config);
  }

  /** For a request that etcd has not answered. */
  private unavailable(error: unknown): never {
    if (error instanceof UsageError) throw error;
    throw new HttpError(503, this.redactor.message(messageOf(error)), {}, 'no_etcd');
  }

  private nodeAt(path: string | undefined): NodeSpec {
    return findNode(this.runtime.tree.root, path);
  }

  private async operate(action: Extract<ControlRequest, { path: string } | { node: string }>): Promise<ActionReply> {
    const { notes, problems, refusal } = await serve(this.backend, action);
    const { message } = this.redactor;
    return { notes: notes.map(message), problems: problems.map(message), code: refusal };
  }

  private read(
    parameters: readonly string[],
    compute: (query: QueryParams, context: RequestContext) => object | Promise<object>,
  ): RouteHandler {
    return this.withHttpErrors(async (context) => {
      const query = new QueryParams(context.request, parameters);
      sendJson(context, 200, await this.limiter.runBlocking(context.signal, () => compute(query, context)));
    });
  }

  private act(parameters: readonly string[], work: (query: QueryParams) => Promise<ActionReply>): RouteHandler {
    return this.withHttpErrors(async (context) => {
      const { notes, problems, code } = await work(new QueryParams(context.request, parameters));
      if (problems.length === 0) sendJson(context, 200, { notes, problems });
      else sendJson(context, 409, { error: problems[0], code, notes, problems });
    });
  }

  private withHttpErrors(answer: RouteHandler): RouteHandler {
    return async (context) => {
      context.response.setHeader('cache-control', 'no-store');
      try {
        await answer(context);
      } catch (error) {
        if (error instanceof HttpError) throw error;
        // A usage error quotes the client's words. Redacting those would tell the client that it had guessed a secret.
        if (error instanceof UsageError)
          throw new HttpError(error.code === 'no_such_node' ? 404 : 400, error.message, {}, error.code);
        throw new HttpError(500, this.redactor.message(messageOf(error)));
      }
    };
  }
}

function sendJson({ response }: RequestContext, status: number, body: object): void {
  send(response, status, 'application/json', `${JSON.stringify(body)}\n`);
}
