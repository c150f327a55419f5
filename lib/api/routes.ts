import { type HttpRoute, type RequestContext, send } from './http';
import type { ControlBackend } from './requests';
import type { Api } from './v1';

/** The API, the metrics and the probes. The code behind them is loaded when a client first comes. */
export function apiRoutes(backend: () => ControlBackend): HttpRoute[] {
  let loaded: Promise<Api> | undefined;
  const load = (): Promise<Api> => (loaded ??= import('./v1').then(({ Api }) => new Api(backend())));
  const route = (method: HttpRoute['method'], path: string, name: keyof Api): HttpRoute => ({
    method,
    path,
    answer: async (context) => (await load())[name](context),
  });
  const read = (path: string, name: keyof Api): HttpRoute => ({ ...route('GET', path, name), servesReadOnly: true });
  const reads = ['status', 'usage', 'why', 'simulate', 'events', 'logs', 'cluster'] as const;
  const actions = ['start', 'stop', 'restart', 'signal', 'reload', 'move', 'forget'] as const;
  return [
    ...reads.map((name) => read(`/api/v1/${name}`, name)),
    ...actions.map((name) => route('POST', `/api/v1/${name}`, name)),
    read('/metrics', 'metrics'),
    { ...read('/readyz', 'readiness'), open: true },
    { method: 'GET', path: '/healthz', open: true, servesReadOnly: true, answer: answerHealthz },
  ];
}

function answerHealthz({ response }: RequestContext): void {
  send(response.setHeader('cache-control', 'no-store'), 200, 'text/plain', 'ok\n');
}
