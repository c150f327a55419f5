import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Subject } from 'rxjs';
import { Router } from '../../../lib/api/router';
import { eventFeed, Streams } from '../../../lib/api/v1/streams';
import { Sandbox } from '../../e2e/support/sandbox';
import { Client, sleeper, tree } from '../../supervisord/rpc/support';
import { until } from '../../support/until';
import { ApiClient } from './support';

describe('in virtual time', () => {
  let server: Server;
  beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'performance', 'queueMicrotask'] }));
  afterEach(() => {
    server.close().closeAllConnections();
    jest.useRealTimers();
  });

  async function streaming(feed: (signal: AbortSignal) => AsyncIterable<string>) {
    const router = new Router([
      { method: 'GET', path: '/', answer: (context) => new Streams().send(context, feed(context.signal)) },
    ]);
    let sent!: ServerResponse;
    let over!: Promise<void>;
    server = createServer((request, response) => (over = router.handle(request, (sent = response), {})));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const received = await new Client({ port: (server.address() as AddressInfo).port }).open({});
    return { sent, over, received: received.on('error', () => undefined) };
  }

  test('a client that takes nothing holds up the feed, and is hung up on', async () => {
    const line = 'x'.repeat(2 ** 20);
    let isClosed = false;
    const { sent } = await streaming(async function* () {
      try {
        for (;;) yield line;
      } finally {
        isClosed = true;
      }
    });
    await until(() => {
      expect(sent.writableLength).toBeLessThan(2 * line.length);
      jest.advanceTimersByTime(30_000);
      return isClosed;
    });
    expect([sent.destroyed, jest.getTimerCount()]).toEqual([true, 0]);
  });

  test('a quiet stream gets a comment every 15 s, and no timer outlives it', async () => {
    const { received, over } = await streaming(async function* (signal) {
      yield 'first';
      await once(signal, 'abort');
    });
    let text = '';
    received.on('data', (chunk) => (text += chunk));
    await until(() => text.includes('first'));
    jest.advanceTimersByTime(30_000);
    await until(() => text === ':\n\ndata: first\n\n:\n\n:\n\n');
    received.destroy();
    await over;
    expect(jest.getTimerCount()).toBe(0);
  });
});

test('events are not kept without bound for a reader that is behind', async () => {
  const events$ = new Subject();
  const runtime = { events$, paths: {}, config: { root: { path: 'web' }, settings: {}, expandedEnv: {} } };
  const feed = eventFeed(runtime as never, undefined, { lines: 0, signal: new AbortController().signal });
  const first = feed.next();
  for (let time = 0; time < 100_000; time++)
    events$.next({ type: 'started', path: 'web', time, cause: { kind: 'startup' } });
  expect(events$.observed).toBe(false);
  expect(JSON.parse((await first).value).time).toBe('1970-01-01T00:00:00.000Z');
});

test('streams are limited in number, and those that are dropped leave no descriptor', async () => {
  const box = new Sandbox(tree(sleeper('few'), sleeper('many', { instances: 129, autostart: false })));
  const api = await ApiClient.of(box);
  const folder = `/proc/${box.daemonPid()}/fd`;
  const descriptors = () => (existsSync(folder) ? readdirSync(folder).length : 0);
  const before = descriptors();
  expect(await api.ask('GET', 'logs?path=many')).toEqual({
    status: 400,
    error: expect.stringContaining('over 128'),
    code: 'usage',
  });

  const streams = await Promise.all(
    Array.from({ length: 64 }, (_, index) => api.follow(index % 2 ? 'events' : 'logs?path=few')),
  );
  expect(new Set(streams.map(({ response }) => response.statusCode))).toEqual(new Set([200]));
  expect((await api.ask('GET', 'events')).status).toBe(503);
  for (const { response } of streams) response.destroy();
  await until(() => descriptors() <= before);
  await until(async () => (await api.follow('events')).response.statusCode === 200);
});
