import { EventEmitter } from 'node:events';
import { Server } from 'node:http';
import { send } from '../../lib/api/http';
import { openListener } from '../../lib/api/http-listener';
import { Router } from '../../lib/api/router';
import { freePort } from '../e2e/operating/support';
import { Sandbox } from '../e2e/support/sandbox';
import { errorsOf, load } from '../config/support';

afterEach(() => jest.restoreAllMocks());

const post = (port: number, body = '', headers = {}) =>
  fetch(`http://127.0.0.1:${port}/control`, { method: 'POST', body, headers });

test('a console takes commands and ctl, where http takes no commands, and goes at a reload', async () => {
  const [port, other] = [await freePort(), await freePort()];
  const http = { listen: `tcp://127.0.0.1:${other}` };
  const entry = { name: 'a', command: 'sleep 600' };
  const box = new Sandbox(entry, { http, console: { listen: `tcp://127.0.0.1:${port}` } });
  await box.startDaemon();
  const stop = JSON.stringify({ command: 'stop', path: 'a' });
  expect((await post(other, stop)).status).toBe(404);
  expect((await post(port, stop, { origin: 'http://site.example' })).status).toBe(403);
  expect(await box.ok('ctl', '-s', `http://127.0.0.1:${port}`, 'status')).toMatch(/^a +RUNNING/);
  expect(await (await post(port, stop)).json()).toEqual({ notes: ['a is stopped'], problems: [] });
  box.configure(entry, { http });
  await box.ok('reload');
  await expect(post(port, stop)).rejects.toThrow('fetch failed');
});

test.each([
  ['192.0.2.7', 0],
  ['::ffff:192.0.2.7', 0],
  ['::ffff:127.0.0.1', 1],
  ['::1', 1],
])('from a peer at %s it takes %i commands', async (peer, count) => {
  const listen = { kind: 'tcp', host: '127.0.0.1', port: await freePort() } as const;
  const answer = jest.fn(async ({ response }) => send(response, 200, 'text/plain', ''));
  const commands = [{ method: 'POST', path: '/control', answer }] as const;
  // A machine need have no address but loopback, so the peer is only said to be elsewhere.
  jest.spyOn(Server.prototype, 'emit').mockImplementation(function (event, ...args) {
    if (event === 'connection') Object.defineProperty(args[0], 'remoteAddress', { value: peer });
    return EventEmitter.prototype.emit.call(this, event, ...args);
  });
  const listener = await openListener({ listen, commands }, new Router([]), jest.fn());
  await post(listen.port).catch(() => undefined);
  listener.stopListening();
  listener.hangUp();
  expect(answer).toHaveBeenCalledTimes(count);
});

test('its address must be its own, and within reach of loopback', async () => {
  const config = (settings: string) => `simplevisor: {${settings}}\nentry: {name: a, command: x}`;
  const twice = config('http: {listen: "unix://s"}, console: {listen: "unix://s"}');
  expect(await errorsOf(twice)).toEqual([expect.stringContaining('is given twice')]);
  const { warnings } = await load(config('console: {listen: ["tcp://192.0.2.7:1", "tcp://*:2"]}'));
  expect(warnings).toEqual([
    expect.stringContaining('"tcp://192.0.2.7:1" will take commands from loopback peers only'),
  ]);
});
