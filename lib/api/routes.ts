import { type RequestContext, type Route, send } from './http';
import type { ControlBackend } from './requests';
import type { Api } from './v1';

/** The API, the metrics and the probes. The code behind them is loaded when a client first comes. */
export function apiRoutes(owner: () => ControlBackend): Route[] {
  let loaded: Promise<Api> | undefined;
  const load = (): Promise<Api> => (loaded ??= import('./v1').then(({ Api }) => new Api(owner())));
  const route = (method: Route['method'], path: string, name: keyof Api): Route => ({
    method,
    path,
    answer: async (exchange) => (await load())[name](exchange),
  });
  const reads = ['status', 'usage', 'why', 'simulate', 'events', 'logs'] as const;
  const actions = ['start', 'stop', 'restart', 'signal', 'reload'] as const;
  return [
    ...reads.map((name) => route('GET', `/api/v1/${name}`, name)),
    ...actions.map((name) => route('POST', `/api/v1/${name}`, name)),
    route('GET', '/metrics', 'metrics'),
    { ...route('GET', '/readyz', 'readiness'), open: true },
    { method: 'GET', path: '/healthz', open: true, answer: showLife },
  ];
}

function showLife({ response }: RequestContext): Promise<void> {
  send(response.setHeader('cache-control', 'no-store'), 200, 'text/plain', 'ok\n');
  return Promise.resolve();
}
