import { errorsOf, load, withoutFolder } from './support';

const native = (http: string) => `simplevisor:\n  http: ${http}\nentry: {name: a, command: x}\n`;
const supervisord = (sections: string) => `[supervisord]\n${sections}\n[program:a]\ncommand=x\n`;
const LOGIN = 'username: ops, password: sesame';
const TLS = 'tls: {cert: a.crt, key: a.key}';

const warningsOf = async (text: string) => (await load(text)).warnings.map(withoutFolder);

test('TLS is for the ports of a block, and loading reads no file', async () => {
  const { config, folder } = await load(native(`{listen: [tcp://localhost:1, unix://s], ${TLS}, read_only: true}`));
  expect(config.settings.http).toEqual([
    { listen: expect.anything(), tls: { cert: `${folder}/a.crt`, key: `${folder}/a.key` }, isReadOnly: true },
    { listen: { kind: 'unix', file: `${folder}/s` }, isReadOnly: true },
  ]);
});

test.each([
  ['{listen: tcp://localhost:1, tls: {cert: a}}', 'tls has no key, add it'],
  ['{listen: tcp://localhost:1, tls: {}}', 'tls has no cert, add it'],
  ['{listen: tcp://localhost:1, tls: true}', 'write one section with cert or key'],
  ['{listen: tcp://localhost:1, tls: }', 'tls has no value'],
  [`{listen: unix://s, ${TLS}}`, 'tls is for a tcp:// address, remove it'],
  ['{listen: tcp://localhost:1, read_only: maybe}', 'use true or false'],
  [`{listen: "tcp://*:1", ${TLS}, read_only: true}`, 'is open to other hosts'],
])('%s is refused', async (http, message) => {
  expect((await errorsOf(native(http))).join('\n')).toMatch(new RegExp(`^main:2.*${message}`));
});

test('a password that would cross the network in clear draws one warning', async () => {
  expect(await warningsOf(native(`{listen: ["tcp://*:1", "tcp://*:2"], ${LOGIN}}`))).toEqual([
    'main:2: the password for "tcp://*:1" crosses the network in clear, add tls with a cert and a key, or listen on localhost',
  ]);
  expect(await warningsOf(supervisord('[inet_http_server]\nport=*:1\nusername=a\npassword=b'))).toEqual([
    expect.stringMatching(/^main:3: .* add tls_cert and tls_key/),
  ]);
  for (const http of [
    `"tcp://*:1", ${LOGIN}, ${TLS}`,
    `[tcp://localhost:1, unix://s], ${LOGIN}`,
    '"tcp://*:1", auth: none',
  ])
    expect(await warningsOf(native(`{listen: ${http}}`))).toEqual([]);
});

test('a supervisord file takes the keys, and its programs get the URL of a server that can act', async () => {
  const { config, root, folder, warnings } = await load(
    supervisord(`[unix_http_server]\nfile=s\nread_only=true
[inet_http_server]\nport=localhost:1\ntls_cert=a.crt\ntls_key=a.key
[inet_http_server:viewers]\nport=localhost:2\nread_only=true
[supervisorctl]\nserverurl=https://localhost:1\nca=ca.crt`),
  );
  expect(warnings).toEqual([]);
  expect(config.settings).toMatchObject({
    http: [{ isReadOnly: true }, { tls: { cert: `${folder}/a.crt`, key: `${folder}/a.key` } }, { isReadOnly: true }],
    ctl: { url: 'https://localhost:1', ca: `${folder}/ca.crt` },
  });
  expect(JSON.stringify(root)).toContain('"SUPERVISOR_SERVER_URL":"https://localhost:1"');
  for (const keys of ['tls_cert=a', 'tls_cert=\ntls_key=', 'read_only=maybe'])
    expect((await errorsOf(supervisord(`[inet_http_server]\nport=localhost:1\n${keys}`)))[0]).toMatch(/^main:\d/);
});

test("Ramona's front end takes the keys, and is not served after a mistake in them", async () => {
  const read = (keys: string) =>
    load(`[program:ui]\ncommand=<httpfend>\n${keys}\n[program:a]\ncommand=x`, {
      type: 'ramona',
      env: { HOME: '/nowhere' },
    });
  const { config, folder } = await read('tls_cert=a.crt\ntls_key=a.key\nread_only=true');
  expect(config.settings.http).toMatchObject([{ tls: { cert: `${folder}/a.crt` }, isReadOnly: true }]);
  for (const keys of ['tls_cert=a.crt', 'read_only=maybe'])
    expect((await read(keys)).config.settings.http).toBeUndefined();
});
