import { appendFileSync, renameSync, truncateSync } from 'node:fs';
import { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { type Client, serving, sleeper, tree } from './support';

async function withLog(content: string | Buffer, settings: object = {}) {
  const sandbox = new Sandbox();
  const file = sandbox.write('out.log', content);
  const idle = sleeper('idle', { autostart: false, stdout: file });
  const deep = { name: 'deep', children: [{ name: 'er', children: [{ ...idle, stdout: 'none', stderr: file }] }] };
  return { file, ...(await serving(tree(idle, deep, sleeper('unborn', { autostart: false })), settings, sandbox)) };
}

async function follow(client: Client, path: string) {
  const response = await client.open({ path });
  const seen = { text: '', response };
  response.setEncoding('utf8').on('data', (piece) => (seen.text += piece));
  return seen;
}

test('logs are read and tailed by offset', async () => {
  const { client, file } = await withLog('0123456789');
  const read = (...range) => client.call('readProcessStdoutLog', 'idle', ...range);
  const tail = (...range) => client.call('tailProcessStdoutLog', 'idle', ...range);
  expect([await read(0, 0), await read(2, 3), await read('-4', 0), await read(-40, 0), await read(40, 1)]).toEqual([
    '0123456789',
    '234',
    '6789',
    '0123456789',
    '',
  ]);
  expect([await read(-1, 1), await read(0, -1)]).toEqual(['3 BAD_ARGUMENTS', '3 BAD_ARGUMENTS']);
  expect(await tail(0, 4)).toEqual(['6789', 10, true]);
  expect(await tail(0, 40)).toEqual(['0123456789', 10, false]);
  expect(await tail(10, 4)).toEqual(['', 10, false]);
  expect(await client.call('readProcessStderrLog', 'idle', 0, 0)).toBe('20 NO_FILE');
  expect(await client.call('readProcessStdoutLog', 'unborn', 0, 0)).toBe('');

  truncateSync(file, 3 * 2 ** 30);
  expect(await read(0, 0)).toMatch(/^30 FAILED: one call reads 16 MiB at most/);
  expect(await tail(0, 1)).toEqual(['\uFFFD', 3 * 2 ** 30, true]);
});

test('whatever bytes a log holds, the answer is valid XML', async () => {
  const { client } = await withLog(Buffer.from('<a>]]>&\r\n\x1b[0m\0\xff', 'latin1'));
  expect(await client.call('readProcessLog', 'idle', 0, 0)).toBe('<a>]]>&\r\n\uFFFD[0m\uFFFD\uFFFD');
});

test('a multicall stops calling once its answer is too large', async () => {
  const { client } = await withLog('x'.repeat(12 * 2 ** 20));
  const calls = Array(4).fill({ methodName: 'supervisor.readProcessLog', params: ['idle', 0, 0] });
  const results = await client.call('system.multicall', calls);
  expect(results.map((result) => result.faultCode ?? 'read')).toEqual(['read', 'read', 'read', 30]);
});

test('/logtail gives the last kilobyte, follows a rotation, and ends with the daemon', async () => {
  const { client, file, sandbox } = await withLog(`${'old\n'.repeat(500)}end`);
  const tails = [await follow(client, '/logtail/idle'), await follow(client, '/logtail/deep%3Aer/idle/stderr')];
  await until(() => tails.every(({ text }) => text.length === 1024));
  appendFileSync(file, ' last');
  renameSync(file, `${file}.1`);
  appendFileSync(file, ' fresh');
  await until(() => tails.every(({ text }) => text.endsWith('end last fresh')));
  for (const path of ['/logtail/nobody', '/logtail/idle/stderr', '/logtail/%', '/logtail/../out.log'])
    expect((await client.open({ path })).resume().statusCode).toBe(404);
  await sandbox.ok('stop');
  await until(() => tails.every(({ response }) => response.complete));
});

test('what is sent to stdin shows in the log, which can be cleared while it is written', async () => {
  const { client } = await serving(tree({ name: 'echo', command: 'cat', stdin: 'pipe' }, sleeper('deaf')));
  const echoes = async (text: string) => {
    expect(await client.call('sendProcessStdin', 'echo', text)).toBe(true);
    await until(async () => (await client.call('readProcessLog', 'echo', 0, 0)) === text);
  };
  await echoes('héllo\r\n');
  expect(await client.call('clearProcessLogs', 'echo')).toBe(true);
  await echoes('again');
  expect(await client.call('clearAllProcessLogs')).toMatchObject([{ status: 80 }, { status: 80 }]);
  await echoes('and again');
  expect(await client.call('sendProcessStdin', 'deaf', 'x')).toBe('20 NO_FILE: deaf');
  await client.call('stopProcess', 'echo');
  expect(await client.call('sendProcessStdin', 'echo', 'x')).toBe('70 NOT_RUNNING: echo');
});

test('our own log is read, followed and cleared', async () => {
  const { client, sandbox } = await withLog('', { log: 'file', logfile: 'main.log', loglevel: 'info' });
  const tail = await follow(client, '/mainlogtail');
  await client.call('startProcess', 'idle');
  await until(() => tail.text.includes('top/idle is running'));
  expect(await client.call('readLog', 0, 0)).toBe(sandbox.read('main.log'));
  expect(await client.call('clearLog')).toBe(true);
  expect(sandbox.read('main.log')).toBe('');
});
