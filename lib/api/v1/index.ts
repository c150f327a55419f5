import { messageOf, UsageError } from '../../util/errors';
import { servicesOf } from '../../model/spec-tree';
import type { NodeSpec } from '../../model/spec';
import { type Redactor, redactorFor } from '../../redact/redactor';
import { findNode } from '../../query/find-node';
import { whyInputFor } from '../../query/why/input';
import { logsUnder } from '../../query/logs';
import type { OperationResult } from '../../runtime/operations';
import type { Runtime } from '../../runtime/runtime';
import { simulateInWorker } from '../../simulate/worker-client';
import { usageUnder } from '../../query/usage';
import { isWatch, shownNodesOf } from '../../query/pipeline-status';
import { explain } from '../../query/why/explain';
import { type RequestContext, HttpError, send } from '../http';
import { type ControlBackend, type Request, serve } from '../requests';
import { eventFeed, logFeed } from './feeds';
import { METRICS_TYPE, metricsOf } from './metrics';
import { Query } from './query';
import { Readiness } from './readiness';
import { reloadDiscreetly } from './reload';
import { MOST_FILES, Streams } from './streams';
import { RequestLimiter } from './request-limiter';

const MOST_LINES = 10_000;
const MOST_KILLS = 10_000;

type Answer = (exchange: RequestContext) => Promise<void>;
type Action = Extract<Request, { path: string }>;

/** What stands behind the routes: a member for each. */
export class Api {
  private readonly runtime: Runtime;
  private readonly checks: Readiness;
  private readonly streams = new Streams();
  private readonly turns = new RequestLimiter();
  private readonly simulations = new RequestLimiter();

  constructor(private readonly owner: ControlBackend) {
    this.runtime = owner.runtime;
    this.checks = new Readiness(owner.runtime);
  }

  readonly status = this.read(['path'], async (query) => {
    const { pid, nodes } = await serve(this.owner, { command: 'status', path: query.optional('path') });
    return { daemon: { pid }, nodes: this.censor.data(nodes) };
  });

  readonly usage = this.read(['path'], (query) => ({
    time: new Date().toISOString(),
    services: usageUnder(this.nodeAt(query.optional('path')), this.runtime.snapshot()),
  }));

  readonly why = this.read(['path'], async (query) => {
    const evidence = await whyInputFor(this.runtime.snapshot(), this.runtime.paths.journal, query.optional('path'));
    return { lines: explain(this.censor.data(evidence), Date.now()) };
  });

  readonly simulate = this.guard(async ({ request, response, signal }) => {
    const query = new Query(request, ['kill', 'times']);
    const times = query.whole('times', 1, MOST_KILLS) ?? 1;
    const { path } = this.nodeAt(query.required('kill'));
    const json = await this.simulations.hold(signal, () => simulateInWorker(this.runtime, path, times, signal));
    send(response, 200, 'application/json', `${json}\n`);
  });

  readonly start = this.act(['path'], (query) => this.order({ command: 'start', path: query.required('path') }));

  readonly stop = this.act(['path'], (query) => this.order({ command: 'stop', path: query.required('path') }));

  readonly restart = this.act(['path', 'rolling'], (query) =>
    this.order({ command: query.flag('rolling') ? 'restart_rolling' : 'restart', path: query.required('path') }),
  );

  readonly signal = this.act(['path', 'signal'], (query) =>
    this.order({ command: 'signal', path: query.required('path'), signal: query.required('signal') }),
  );

  readonly reload = this.act(['dry_run'], (query) => reloadDiscreetly(this.owner, query.flag('dry_run')));

  readonly events = this.guard((exchange) => {
    const query = new Query(exchange.request, ['path', 'lines']);
    const typed = query.optional('path');
    const path = typed === undefined ? undefined : this.nodeAt(typed).path;
    const lines = query.whole('lines', 0, MOST_LINES) ?? 0;
    const { signal } = exchange;
    return this.turns.take(signal, () => this.streams.send(exchange, eventFeed(this.runtime, path, { lines, signal })));
  });

  readonly logs = this.guard((exchange) => {
    const query = new Query(exchange.request, ['path', 'lines', 'stream']);
    const node = this.nodeAt(query.optional('path'));
    const lines = query.whole('lines', 0, MOST_LINES) ?? 10;
    const logs = logsUnder(node, query.choice('stream', ['stdout', 'stderr']) ?? 'stdout', this.runtime.paths.logs);
    if (logs.length === 0) throw new HttpError(404, `no output of ${node.path} goes to a file of ours`);
    if (logs.length > MOST_FILES / 2)
      throw new UsageError(`${node.path} has over ${MOST_FILES / 2} logs, too many to follow; name a node below it`);
    return this.streams.send(exchange, logFeed(this.runtime, logs, { lines, signal: exchange.signal }), logs.length);
  });

  readonly metrics = this.guard(({ response, signal }) =>
    this.turns.take(signal, async () => {
      const usage = usageUnder(this.runtime.tree.root, this.runtime.snapshot());
      // Status shows a watch as a leaf, but it is the steps that crash, use memory and lose output.
      const steps = shownNodesOf(this.runtime.tree.root).filter(isWatch).flatMap(servicesOf);
      const paths = [undefined, ...steps.map(({ path }) => path)];
      const replies = await Promise.all(paths.map((path) => serve(this.owner, { command: 'status', path })));
      const nodes = replies.flatMap((reply) => reply.nodes);
      send(response, 200, METRICS_TYPE, metricsOf(nodes, usage));
    }),
  );

  readonly readiness = this.guard(async ({ response, signal }) => {
    const isReady = await this.checks.isReady(signal);
    send(response, isReady ? 200 : 503, 'text/plain', isReady ? 'ok\n' : 'not ready\n');
  });

  private get censor(): Redactor {
    return redactorFor(this.runtime.config);
  }

  private nodeAt(path: string | undefined): NodeSpec {
    return findNode(this.runtime.tree.root, path);
  }

  private async order(action: Action): Promise<OperationResult> {
    const { notes, problems } = await serve(this.owner, action);
    const { message } = this.censor;
    return { notes: notes.map(message), problems: problems.map(message) };
  }

  private read(parameters: readonly string[], look: (query: Query) => object | Promise<object>): Answer {
    return this.guard(async (exchange) => {
      const query = new Query(exchange.request, parameters);
      sendJson(exchange, 200, await this.turns.take(exchange.signal, () => look(query)));
    });
  }

  private act(parameters: readonly string[], work: (query: Query) => Promise<OperationResult>): Answer {
    return this.guard(async (exchange) => {
      const { notes, problems } = await work(new Query(exchange.request, parameters));
      if (problems.length === 0) sendJson(exchange, 200, { notes, problems });
      else sendJson(exchange, 409, { error: problems[0], notes, problems });
    });
  }

  /** Gives each kind of error its status. */
  private guard(answer: Answer): Answer {
    return async (exchange) => {
      exchange.response.setHeader('cache-control', 'no-store');
      try {
        await answer(exchange);
      } catch (error) {
        if (error instanceof HttpError) throw error;
        // These repeat the client's words, and to blot those out would tell it that it had guessed a secret.
        if (error instanceof UsageError) throw new HttpError(error.code === 'no_such_node' ? 404 : 400, error.message);
        throw new HttpError(500, this.censor.message(messageOf(error)));
      }
    };
  }
}

function sendJson({ response }: RequestContext, status: number, body: object): void {
  send(response, status, 'application/json', `${JSON.stringify(body)}\n`);
}
