import { HOSTS, isRoot, treeOn } from '../processes/support';
import { during, call } from './support';

/** It refuses a socket that was not passed to this very process, as sd_listen_fds(3) does. */
const WORKER = `
const { LISTEN_FDS, LISTEN_PID, LISTEN_FDNAMES } = process.env;
if (LISTEN_FDS !== '1' || LISTEN_PID !== String(process.pid) || LISTEN_FDNAMES) process.exit(9);
const server = net.createServer((client) => client.on('error', () => {}).end(String(process.pid)));
process.on('SIGTERM', () => server.close());
server.listen({ fd: 3 }, () => console.log('accepting'));
`;

describe.each(HOSTS)('a socket that is passed as systemd does, on the %s host', (host) => {
  it.each(['daemon', 'single'])('is descriptor 3 of the process that LISTEN_PID names (%s)', async (mode) => {
    const box = treeOn(host, []);
    const worker = (name: string, keys: object) => ({
      name,
      command: [process.execPath, '-e', WORKER],
      socket: { listen: `unix://${name}.sock`, pass: 'systemd' },
      ready: { log: 'accepting' },
      start_retries: 0,
      ...keys,
    });
    const workers = [
      worker('plain', { stdin: 'pipe' }),
      worker('limited', { limits: { nofile: 100 }, umask: '027', ...(isRoot && { user: 'nobody' }) }),
      worker('shell', { shell: true, command: `${process.execPath} -e "$WORKER" 2>&1`, env: { WORKER } }),
    ];
    const other = { name: 'other', command: ['sh', '-c', 'env >other.env; echo done; exec sleep 300'] };
    box.configure({ name: 'root', children: [...workers, { ...other, ready: { log: 'done' } }] });
    Object.assign(box.env, { LISTEN_FDS: '2', LISTEN_PID: '1', LISTEN_FDNAMES: 'a:b', WATCHDOG_USEC: '1' });
    await (mode === 'daemon' ? box.startDaemon() : box.ok('single'));

    const pids = (await box.nodes()).slice(1, -1).map(({ pid }) => pid);
    expect(await Promise.all(workers.map(({ name }) => call({ path: box.path(`${name}.sock`) })))).toEqual(pids);
    expect(box.read('other.env')).not.toMatch(/^(LISTEN|WATCHDOG)_/m);
    if (mode === 'single') return;
    const answers = await during(
      () => call({ path: box.path('plain.sock') }),
      () => box.ok('restart', 'plain'),
    );
    expect(answers.filter((answer) => typeof answer === 'string')).toEqual([]);
  });
});
