import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { runCtl } from '../../../lib/supervisord/ctl';
import { decodeCall, encodeFault, encodeResponse, fault, Fault, FAULTS } from '../../../lib/supervisord/xml';

// Answers that a healthy server does not give on demand.

let server: Server;
afterEach(() => server.close());

/** A string that begins with `<` is the whole body. A method that is not listed gets a 500. */
async function against(answers: Record<string, unknown>, line: string, isTerminal = false) {
  const all = { getVersion: '3.0', ...answers };
  server = createServer(async (request, response) => {
    const answer = all[decodeCall(await text(request)).method.replace('supervisor.', '')];
    if (answer === undefined) response.writeHead(500).end();
    else if (String(answer).startsWith('<')) response.end(answer);
    else response.end(answer instanceof Fault ? encodeFault(answer) : encodeResponse(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  let output = '';
  const write = async (data) => void (output += data);
  const print = (lines) => void write(lines.map((each) => `${each}\n`).join(''));
  const code = await runCtl({ url }, [line], { print, complain: print, write, isTerminal });
  return [code, output.replaceAll(url, 'URL').trimEnd()];
}

const stuck = { group: 'web', name: 'web', status: FAULTS.FAILED, description: 'FAILED: it will not die' };

test.each([
  ['pid', { getVersion: '1.0' }, 5, 'URL has version 1.0 of the API, and ctl needs 3.0'],
  ['pid', { getVersion: fault('UNKNOWN_METHOD') }, 3, expect.stringContaining('[rpcinterface:supervisor]')],
  ['pid', {}, 1, 'error: URL answered with status 500'],
  ['pid', { getPID: '<html></html>' }, 1, expect.stringContaining('answered getPID as no supervisor would')],
  ['status', { getAllProcessInfo: [{}] }, 1, expect.stringContaining('as no supervisor would')],
  ['pid', { getPID: fault('SHUTDOWN_STATE') }, 1, 'error: SHUTDOWN_STATE (fault 6)'],
  ['shutdown', { shutdown: fault('SHUTDOWN_STATE') }, 0, 'ERROR: already shutting down'],
  ['reload', { restart: fault('SHUTDOWN_STATE') }, 1, 'ERROR: already shutting down'],
  ['start web', { startProcess: fault('ABNORMAL_TERMINATION') }, 7, 'web: ERROR (abnormal termination)'],
  ['start web', { startProcess: new Fault(999, 'odd') }, 1, 'web: ERROR (odd)'],
  ['stop all', { stopAllProcesses: [stuck] }, 1, 'FAILED: it will not die'],
  ['signal HUP web', { signalProcess: fault('FAILED', 'web is a script') }, 1, 'FAILED: web is a script'],
  ['clear web', { clearProcessLogs: fault('FAILED', 'web') }, 1, 'web: ERROR (failed)'],
  ['exit 0', {}, 0, ''],
  [
    'update',
    { reloadConfig: [[[], ['web'], []]], stopProcessGroup: [stuck] },
    1,
    'web: stopped\nweb: has problems; not removing',
  ],
  ['? fg', {}, 0, expect.stringMatching(/^fg PROCESS {2}\w/)],
  ['constructor', {}, 1, '*** Unknown syntax: constructor'],
])('%s, answered with %j', async (line, answers, code, output) => {
  expect(await against(answers, line)).toEqual([code, output]);
});

test("a terminal is shown a log's control characters", async () => {
  expect(await against({ readLog: 'a\r\nb\rc\u009b2J' }, 'maintail', true)).toEqual([0, 'a\nb\\x0dc\\x9b2J']);
});
