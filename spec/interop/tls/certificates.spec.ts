import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { get } from 'node:https';
import { connect } from 'node:net';
import { ApiClient } from '../../api/v1/support';
import { until } from '../../support/until';
import { ENTRY, TLS, withTls } from './support';

const PKCS8 = { type: 'pkcs8', format: 'pem' } as const;
const lineOf = (box, key: string) => box.lines('simplevisor.json').findIndex((line) => line.includes(`"${key}"`)) + 1;

test('a reload or a HUP brings a new certificate, and a stream that is open goes on', async () => {
  const { box, url, http, authority, pair, install, servedSerial, ownLog } = await withTls();
  await box.startDaemon();
  expect(await servedSerial()).toBe(pair.serial);
  expect(ownLog()).toContain(`listening on ${url}\n`);
  const [stream] = await once(get(`${url}/api/v1/events`, { ca: readFileSync(authority.file) }), 'response');
  let events = '';
  stream.on('data', (chunk) => (events += chunk)).on('error', () => undefined);

  const second = install();
  await box.ok('reload', '--dry-run');
  expect(await servedSerial()).toBe(pair.serial);
  await box.ok('reload');
  expect(await servedSerial()).toBe(second.serial);

  const third = install();
  process.kill(box.daemonPid(), 'SIGHUP');
  await until(async () => (await servedSerial()) === third.serial);

  const fourth = authority.issue();
  box.write('both.pem', fourth.key + fourth.cert);
  box.configure(ENTRY, { http: { ...http, tls: { cert: 'both.pem', key: 'both.pem' } } });
  await box.ok('reload');
  expect(await servedSerial()).toBe(fourth.serial);

  await box.ok('restart', 'web');
  await until(() => events.includes('"started"'));
  await box.kill(box.daemonPid());
  await box.startDaemon();
  expect(await servedSerial()).toBe(fourth.serial);
});

test('a bad pair is refused with its line and a cure, and the old one serves on', async () => {
  const { box, authority, pair, install, servedSerial, ownLog } = await withTls();
  await box.startDaemon();
  const other = authority.issue();
  const locked = createPrivateKey(pair.key).export({ ...PKCS8, cipher: 'aes-128-cbc', passphrase: 'secret' });
  const ofAnotherKind = generateKeyPairSync('ed25519').privateKey.export(PKCS8);
  const faults = [
    ['cert', undefined, 'no such file or directory, create it'],
    ['key', undefined, 'no such file or directory, create it'],
    ['cert', pair.key, 'holds no PEM certificate, name a file'],
    ['cert', pair.cert.slice(0, 200), 'is damaged or cut short, write it anew'],
    ['cert', pair.cert + other.cert.slice(0, 200), 'OpenSSL refuses'],
    ['key', '', 'holds no whole PEM private key'],
    ['key', locked, 'has a passphrase, write the key without one'],
    ['key', ofAnotherKind, 'is not the key of the first certificate'],
    ['key', other.key, 'is not the key of the first certificate'],
  ] as const;
  for (const [key, content, message] of faults) {
    install(pair);
    if (content === undefined) rmSync(box.path(TLS[key]));
    else box.write(TLS[key], content);
    const { code, stderr } = await box.run('reload');
    expect(stderr).toContain(message);
    expect(stderr).toContain(`simplevisor.json:${lineOf(box, key)}`);
    expect(stderr).toContain(box.path(TLS[key]));
    expect([code, await servedSerial()]).toEqual([2, pair.serial]);
  }

  process.kill(box.daemonPid(), 'SIGHUP');
  await until(() => /not reloaded: .* is not the key/.test(ownLog()));
  const api = new ApiClient({ socketPath: `${box.store}.sock` });
  expect((await api.ask('POST', 'reload')).problems).toContain(
    `there is an error at simplevisor.json:${lineOf(box, 'key')}`,
  );
  expect(await api.call('restart')).toMatch(/^92 CANT_REREAD/);
  expect(await servedSerial()).toBe(pair.serial);

  await box.ok('status');
  await box.ok('stop');
  for (const command of [['check_configuration'], ['start'], ['start', '--daemon']])
    expect(await box.run(...command)).toMatchObject({ code: 2, stderr: expect.stringContaining('is not the key') });
  expect((await box.node('web')).state).toBe('stopped');
});

test('an expired certificate never replaces a valid one, but does not keep the tree from starting', async () => {
  const { box, authority, pair, install, servedSerial, ownLog } = await withTls();
  await box.startDaemon();
  const expired = install(authority.issue({ days: -1 }));
  expect(await box.run('reload')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/expired at .* keeps the certificate that it had/),
  });
  expect(await servedSerial()).toBe(pair.serial);
  expect(await box.run('check_configuration')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('expired at'),
  });

  await box.stopSupervisor();
  await box.startDaemon();
  expect(await servedSerial()).toBe(expired.serial);
  expect(ownLog()).toMatch(/warning.* expired at .*, renew it and reload\n/i);
});

test('a key that the supervising user cannot read is refused, even when root checks it', async () => {
  const { box } = await withTls({}, process.geteuid?.() === 0 ? { user: 'nobody' } : {});
  chmodSync(box.folder, 0o755);
  chmodSync(box.path(TLS.key), 0);
  expect(await box.run('check_configuration')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('server.key: permission denied, let the user that supervises read it'),
  });
});

test('an address that turns read-only hangs up on a client that has not yet shaken hands', async () => {
  const { box, port, http, servedSerial } = await withTls();
  await box.startDaemon();
  const waiting = connect(port, '127.0.0.1')
    .on('error', () => undefined)
    .resume();
  await once(waiting, 'connect');
  await servedSerial();
  box.configure(ENTRY, { http: { ...http, read_only: true } });
  await box.ok('reload');
  const { code } = await box.run('status');
  expect([code, waiting.destroyed]).toEqual([0, true]);
});
