import { createServer } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { createInterface } from 'node:readline';
import { configFromObject } from '../../lib/config';
import { VirtualClock } from '../../lib/host/virtual/clock';
import { channelsOf, SEND_TIMEOUT_MS } from '../../lib/notify/channels';
import { compose } from '../../lib/notify/message';
import { passwordRedactor } from '../../lib/redact/passwords';
import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { until } from '../support/until';
import { CA, listening, mailServer, muteServer, PASSWORD, receiver } from './servers';
import { alert } from './support';

const HOSTILE = ['x\r\nBcc: thief@example.test', '.\r\nRCPT TO:<thief@example.test>', '$(touch pwned) `touch pwned`'];
const message = compose([alert({ summary: HOSTILE.join('\r\n'), output: HOSTILE })], () => HOSTILE, 0);

function send(notify, { clock = new VirtualClock(), folder = '/' } = {}) {
  const { settings } = configFromObject({ simplevisor: { notify }, entry: { children: [] } }, folder, {}).config;
  const [channel] = Object.values(channelsOf(settings.notify, passwordRedactor(settings), clock));
  return channel({ message }, new AbortController().signal);
}

describe('mail', () => {
  it('logs in after STARTTLS, and lets log text add no header or recipient', async () => {
    const server = await mailServer();
    expect(await send(server.settings)).toEqual({ outcome: 'sent', answer: '250 queued as 42' });
    const from = `${userInfo().username}@${hostname().toLowerCase()}`;
    expect(server.mails).toMatchObject([{ secure: true, user: 'ops', from, to: ['ops@example.test'] }]);
    const [{ headers, subject, text }] = server.mails;
    expect(JSON.stringify([...headers])).not.toContain('thief');
    expect(subject).toBe(`[${hostname()}] shop/web failed`);
    expect(text).toContain('x\\x0d\\x0aBcc: thief@example.test');
  });

  it('speaks TLS from the start for smtps', async () => {
    const { settings, mails } = await mailServer({ secure: true });
    await send({ ...settings, smtp: settings.smtp.replace('smtp', 'smtps'), from: 'shop@example.test' });
    expect(mails).toMatchObject([{ secure: true, from: 'shop@example.test' }]);
  });

  it('gives the password to no server that lacks STARTTLS or a trusted certificate, unless told to', async () => {
    const plain = await mailServer({ disabledCommands: ['STARTTLS'], allowInsecureAuth: true });
    const unknown = await mailServer();
    expect(await send(plain.settings)).toMatchObject({
      outcome: 'failed',
      answer: expect.stringContaining('STARTTLS'),
    });
    expect((await send({ smtp: unknown.settings.smtp, to: 'ops@example.test' })).answer).toMatch(/self-signed/);
    expect([plain.logins, unknown.logins]).toEqual([0, 0]);
    await send({ ...plain.settings, smtp: `${plain.settings.smtp}/?tls=0` });
    expect(plain.mails).toMatchObject([{ secure: false, user: 'ops' }]);
  });

  it('names a local user in its headers', async () => {
    // smtp-server takes no address that lacks a domain, as a local relay does.
    let heard = '';
    const relay = createServer((socket) => {
      socket.write('220 hello\r\n');
      createInterface(socket).on('line', (line) => {
        heard += `${line}\n`;
        if (/^(EHLO |MAIL |RCPT |DATA$|\.$)/.test(line)) socket.write('250 ok\r\n');
      });
    });
    const smtp = `smtp://127.0.0.1:${(await listening(relay)).port}?tls=0`;
    expect(await send({ smtp, from: 'shop', to: 'root' })).toMatchObject({ outcome: 'sent' });
    expect(heard).toMatch(/^RCPT TO:<root>$[^]*^From: <?shop>?\nTo: <?root>?$/m);
  });

  it.each(['destroy', 'resetAndDestroy'])('fails at once when the server hangs up by %s', async (how) => {
    const { port } = await listening(createServer((socket) => socket[how]()));
    const result = await send({ smtp: `smtp://127.0.0.1:${port}`, to: 'ops@example.test' });
    expect(result).toEqual({ outcome: 'failed', answer: expect.stringMatching(/closed|ECONNRESET/) });
  });

  it('hides a password that the server echoes', async () => {
    const { settings } = await mailServer();
    const { answer } = await send({ ...settings, smtp: settings.smtp.replace('ops:', 'other:') });
    expect(answer).toBe('Invalid login: 535 *** is wrong');
  });

  it('asks again only for the recipients that were put off', async () => {
    const codes = { 'later@example.test': 451, 'never@example.test': 550 };
    const { settings } = await mailServer({
      onRcptTo: ({ address }, _session, done) =>
        done(codes[address] && Object.assign(new Error('no'), { responseCode: codes[address] })),
    });
    const result = await send({ ...settings, to: ['ops@example.test', ...Object.keys(codes)] });
    expect(result).toMatchObject({ outcome: 'failed', stillTo: ['later@example.test'] });
    expect((await send({ ...settings, to: 'ops@example.test never@example.test' })).outcome).toBe('partly');
  });
});

describe('a webhook', () => {
  it('gets JSON over TLS, with the login of its URL', async () => {
    const { webhook, posts } = await receiver(true);
    const result = await send({ webhook: webhook.replace('//', `//ops:${encodeURIComponent(PASSWORD)}@`), ca: CA });
    expect(result).toEqual({ outcome: 'sent', answer: '200 OK' });
    const authorization = `Basic ${Buffer.from(`ops:${PASSWORD}`).toString('base64')}`;
    expect(posts).toMatchObject([{ body: message, headers: { authorization, 'content-type': 'application/json' } }]);
  });

  it.each([302, 500])('has failed on %d, and its tokens are hidden', async (status) => {
    const server = await receiver();
    server.status = status;
    const result = await send({
      webhook: `${server.webhook.replace('//', '//ops:pw1@')}/T0123456789?key=abc%2Fdefghi`,
    });
    expect(result.outcome).toBe('failed');
    expect(result.answer).toMatch(/^\d+ [\w ]+: you asked for \*\*\*\?key=\*\*\* with Basic \*\*\*$/);
  });
});

describe('a command', () => {
  it('gets the message on stdin, and nowhere else', async () => {
    const box = new Sandbox();
    const command = ['/bin/sh', '-c', 'cat > got; env > env; echo taken $#'];
    expect(await send({ command }, box)).toEqual({ outcome: 'sent', answer: 'it exited with code 0: taken 0' });
    expect(JSON.parse(box.read('got'))).toEqual(message);
    expect(box.read('env')).not.toContain('pwned');
  });

  it('says why it failed', async () => {
    expect(await send({ command: ['/bin/sh', '-c', 'echo no >&2; exit 3'] })).toEqual({
      outcome: 'failed',
      answer: 'it exited with code 3: no',
    });
    expect((await send({ command: '/no/such/program' })).answer).toContain('ENOENT');
  });
});

describe('a try that hangs', () => {
  const gaveUp = { outcome: 'failed', answer: 'no answer in 30s' };

  it.each(['smtp', 'webhook'])('by %s is given up, with its socket', async (name) => {
    const [{ port, sockets }, clock] = [await muteServer(), new VirtualClock()];
    const address = `://127.0.0.1:${port}`;
    const result = send(name === 'smtp' ? { smtp: `smtp${address}`, to: 'a' } : { webhook: `http${address}` }, {
      clock,
    });
    const [socket] = await until(() => sockets.size > 0 && sockets);
    clock.advance(SEND_TIMEOUT_MS);
    expect(await result).toEqual(gaveUp);
    await until(() => socket.destroyed);
  });

  it('by command is given up, with its children', async () => {
    const [box, clock] = [new Sandbox(), new VirtualClock()];
    const result = send(
      { command: ['/bin/sh', '-c', 'sleep 600 & echo $! > pid; wait'] },
      { clock, folder: box.folder },
    );
    const pid = box.track(await until(() => Number(box.read('pid'))));
    clock.advance(SEND_TIMEOUT_MS);
    expect(await result).toEqual(gaveUp);
    await until(() => !isRunning(pid));
  });
});
