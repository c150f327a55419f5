import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';

/** Self-signed, for localhost and 127.0.0.1. Its key guards nothing. */
export const CA = join(__dirname, 'fixtures/test-only.crt');
const identity = { cert: readFileSync(CA), key: readFileSync(join(__dirname, 'fixtures/test-only.key')) };

export const PASSWORD = 'p@ss/w0rd:é';

const closers = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

export async function listening(server) {
  const sockets = new Set<{ destroy(): void }>();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => undefined)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closers.push(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { port: server.address().port, sockets };
}

/** It wants STARTTLS and a login, unless `options` say otherwise. While `isDown` it turns every connection away. */
export async function mailServer(options = {}) {
  const state = { mails: [], logins: 0, isDown: false };
  const server = new SMTPServer({
    ...identity,
    disableReverseLookup: true,
    onConnect: (_session, done) => done(state.isDown ? new Error('closed for repairs') : undefined),
    onAuth({ username, password }, _session, done) {
      state.logins++;
      if (username === 'ops' && password === PASSWORD) done(null, { user: username });
      else done(new Error(`${password} is wrong`));
    },
    onData(stream, { envelope, secure, user }, done) {
      const to = envelope.rcptTo.map(({ address }) => address);
      simpleParser(stream).then(({ subject, text, headers }) => {
        state.mails.push({ from: envelope.mailFrom.address, to, secure, user, subject, text, headers });
        done(null, 'queued as 42');
      }, done);
    },
    ...options,
  }).on('error', () => undefined);
  const { port } = await listening(server.server);
  const smtp = `smtp://ops:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
  return Object.assign(state, { port, settings: { smtp, ca: CA, to: 'ops@example.test' } });
}

/** `gate` is awaited before each answer. */
export async function receiver(secure = false) {
  const state = { posts: [], status: 200, gate: undefined, messages: () => state.posts.map(({ body }) => body) };
  const answer = async (request, response) => {
    state.posts.push({ url: request.url, headers: request.headers, body: await json(request) });
    await state.gate;
    response.writeHead(state.status).end(`you asked for ${request.url} with ${request.headers.authorization}`);
  };
  const { port } = await listening(secure ? createHttpsServer(identity, answer) : createHttpServer(answer));
  return Object.assign(state, { port, webhook: `http${secure ? 's' : ''}://127.0.0.1:${port}/hook` });
}

/** Accepts, and never says a word. */
export function muteServer() {
  return listening(createServer((socket) => socket.resume()));
}
