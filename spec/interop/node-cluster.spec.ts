// SPEC_NODES may list further Node programs, divided by colons, for the services to run on.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { chmodSync, existsSync } from 'node:fs';
import { Agent, get, type RequestOptions } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { serverCode } from '../e2e/support/node-app';
import { isRunning, Sandbox } from '../e2e/support/sandbox';
import { Load } from '../support/load';
import { freePort } from '../support/ports';
import { until } from '../support/until';

const NODES = [process.execPath, ...(process.env.SPEC_NODES?.split(':') ?? [])];
const asRoot = process.getuid?.() === 0 ? test : test.skip;

async function fetched(options: RequestOptions) {
  const [response] = await once(get({ host: '127.0.0.1', agent: false, ...options }), 'response');
  return text(response);
}

const loadsOn = (port: number) => [new Load(port), new Load(port, { keepAlive: true })];
const failuresOf = async (loads: Load[]) => (await Promise.all(loads.map((load) => load.stop()))).flat();
const versionOf = (node: string) => execFileSync(node, ['-p', 'process.versions.node']).toString().trim();

describe.each(NODES.map((node) => [versionOf(node), node]))('on Node %s', (version, node) => {
  const [major, minor] = version.split('.').map(Number);

  function pool(keys: object = {}) {
    const entry = { name: 'web', command: [node, 'app.js'], instances: 2, node_cluster: true, ...keys };
    const box = new Sandbox({ stdout: 'web.log', ...entry });
    return Object.assign(box, { entry });
  }

  test.each([
    ['one CommonJS worker', { instances: 1 }, 'app.js'],
    ['ES modules', { command: [node, '--pending-deprecation', '--throw-deprecation', 'app.mjs'] }, 'app.mjs'],
    ['npm start', { command: 'npm start', env: { PATH: `${dirname(node)}:${process.env.PATH}` } }, 'app.js'],
  ])('%s: no request fails in a restart, a reload or a broken release', async (_what, keys, file) => {
    const [port, box] = [await freePort(), pool(keys)];
    box.env.npm_config_update_notifier = 'false';
    box.write('package.json', JSON.stringify({ scripts: { prestart: 'node -e 0', start: 'node app.js' } }));
    const release = (name: string) => box.write(file, serverCode(name, port, { esm: file.endsWith('.mjs') }));
    release('first');
    await box.startDaemon();
    const loads = loadsOn(port);
    const served = (name: string) => Promise.all(loads.map((load) => load.sees(name)));

    release('second');
    await box.ok('restart', '--rolling', 'web');
    await served('second');
    release('third');
    box.configure({ ...box.entry, umask: '027' });
    await box.ok('reload');
    await served('third');
    box.write(file, 'throw new Error("broken");');
    expect((await box.run('restart', '--rolling', 'web')).code).toBe(1);
    expect(await failuresOf(loads)).toEqual([]);
  });

  test('workers share a unix socket and a UDP port, and an exclusive port is their own', async () => {
    const [port, box] = [await freePort(), pool()];
    const socketPath = box.path('web.sock');
    // The spec holds this port on 127.0.0.1.
    const host = '127.0.0.2';
    box.write(
      'app.js',
      `const answer = (request, response) => response.end(String(process.pid));
      const udp = require('dgram').createSocket('udp4');
      udp.on('message', (_, from) => udp.send(String(process.pid), from.port, from.address));
      udp.bind(${port}, '${host}', () => require('http').createServer(answer).listen('web.sock', () => process.send('ready')));
      require('net').createServer().on('error', ({ code }) => console.log(code)).listen({ port: ${port}, host: '${host}', exclusive: true });`,
    );
    box.configure({ ...box.entry, stdout: 'web.log', ready: { message: 'ready' } });
    await box.startDaemon();
    expect(box.lines('web.log')).toEqual(['EADDRINUSE']);
    const client = createSocket('udp4').unref();
    await once(client.bind(0, '127.0.0.1'), 'listening');
    const answers = async () => {
      client.send('?', port, host);
      const [datagram] = await once(client, 'message');
      return [String(datagram), await fetched({ socketPath })].map(Number);
    };
    for (const [goes, stays] of [
      ['web-0', 'web-1'],
      ['web-1', 'web-0'],
    ]) {
      await box.ok('stop', goes);
      const pid = await box.runningPid(stays);
      expect(await answers()).toEqual([pid, pid]);
      await box.ok('start', goes);
    }
    await box.ok('stop', 'web');
    await box.ok('start', 'web');
    expect((await answers()).every(isRunning)).toBe(true);
    client.close();
  });

  test("a stop finishes a slow request, ends idle clients, and then lets the program's own handler run", async () => {
    const [port, secondPort, box] = [await freePort(), await freePort(), pool({ instances: 1, stop_timeout: 100 })];
    box.write(
      'app.js',
      `const server = require('http').createServer(({ url }, response) => {
        if (url !== '/slow') return response.end('quick');
        console.log('asked');
        process.once('SIGUSR2', () => response.end('slow'));
      });
      require('http2').createServer((_, response) => response.end()).listen(${secondPort}, '127.0.0.1', () => server.listen(${port}, '127.0.0.1', () => console.log('up')));
      process.on('SIGTERM', () => server.close((error) => (console.log('closed', error), process.exit())));`,
    );
    await box.startDaemon();
    await until(() => box.read('web.log'), 'both ports');
    const [pid, agent] = [await box.runningPid('web-0'), new Agent({ keepAlive: true })];
    const session = connectHttp2(`http://127.0.0.1:${secondPort}`);
    await once(session, 'remoteSettings');
    await fetched({ port, agent });
    const slow = fetched({ port, path: '/slow' });
    await until(() => box.read('web.log').includes('asked'), 'the slow request');
    const stop = box.begin(['stop', 'web']);
    await once(session, 'goaway');
    await expect(fetched({ port })).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    process.kill(pid, 'SIGUSR2');
    expect([await slow, (await stop.done).code]).toEqual(['slow', 0]);
    expect(box.lines('web.log')).toEqual(['up', 'asked', 'closed undefined']);
    agent.destroy();
  });

  test('the program is a worker, and its children and threads are not', async () => {
    const box = pool({ instances: 1, env: { NODE_OPTIONS: '--no-warnings' } });
    box.write(
      'app.js',
      `const cluster = require('cluster'), { Worker, isMainThread } = require('worker_threads');
      const facts = [cluster.isWorker, cluster.isMaster, cluster.worker?.id, process.env.NODE_OPTIONS];
      if (!isMainThread) require('worker_threads').parentPort.postMessage(facts);
      else if (process.argv[2]) process.send(facts);
      else require('child_process').fork(__filename, ['child']).on('message', (child) =>
        new Worker(__filename).on('message', (thread) => console.log(JSON.stringify([facts, child, thread]))));
      if (isMainThread && !process.argv[2]) setInterval(() => {}, 1000);`,
    );
    await box.startDaemon();
    const plain = [false, true, null, '--no-warnings'];
    expect(JSON.parse(await until(() => box.read('web.log')))).toEqual([
      [true, false, 1, '--no-warnings'],
      plain,
      plain,
    ]);
  });

  // The permission model of early releases cannot run a program at all.
  (major === 20 && minor === 0 ? test.skip : test)('where Node forbids its private API, it says so', async () => {
    const flags = [
      major > 20 ? '--permission' : '--experimental-permission',
      '--allow-fs-read=*',
      '--allow-fs-write=*',
    ];
    const command = [node, ...flags, ...(major >= 25 ? ['--allow-net'] : []), 'app.js'];
    const [port, box] = [await freePort(), pool({ command, start_retries: 0 })];
    box.write('app.js', serverCode('first', port));
    const { code } = await box.tryStartDaemon();
    if (major > 20) expect([code, await fetched({ port })]).toEqual([0, 'first']);
    else expect(code).toBe(1);
    await until(() => box.read('web.log').includes(major > 20 ? 'SO_REUSEPORT' : 'without its permission model'));
  });
});

describe('a pool', () => {
  const entry = { name: 'web', command: [process.execPath, 'app.js'], instances: 2, node_cluster: true };

  async function serving(keys: object = {}) {
    const [port, box] = [await freePort(), new Sandbox({ ...entry, ...keys })];
    box.write('app.js', serverCode('first', port));
    return { port, box };
  }

  test('loses no request to scale, or to a kill of the daemon in a restart, which `single` finishes', async () => {
    const { port, box } = await serving();
    await box.startDaemon();
    const loads = loadsOn(port);
    await box.ok('scale', 'web', '4');
    await box.ok('scale', 'web', '1');
    const pid = await box.runningPid('web-0');
    box.write('app.js', serverCode('second', port));
    const restart = box.begin(['restart', 'web']);
    await until(() => box.read('state/store.json.journal').includes('"replacing"'), 'the new process');
    await box.kill(box.daemonPid());
    await restart.done;
    await box.ok('single');
    await loads[1].sees('second');
    expect([isRunning(pid), await failuresOf(loads)]).toEqual([false, []]);
  });

  test('works under `single` on the portable host, from a store with a long and odd path', async () => {
    const { port, box } = await serving();
    box.store = box.path(`${'a "long" name'.repeat(8)}/store.json`);
    box.configure(entry);
    box.env.SIMPLEVISOR_HOST = 'portable';
    await box.ok('single');
    const loads = loadsOn(port);
    box.write('app.js', serverCode('second', port));
    await box.ok('restart', '--rolling', 'web');
    await loads[1].sees('second');
    expect(await failuresOf(loads)).toEqual([]);
  });

  asRoot('works as a user who can read neither our state nor our install', async () => {
    const { port, box } = await serving({ user: 'nobody' });
    chmodSync(box.folder, 0o755);
    await box.startDaemon();
    const environment = box.read(`../../proc/${await box.runningPid('web-0')}/environ`);
    const [, folder] = /"folder":"([^"]+)"/.exec(environment)!;
    const loads = loadsOn(port);
    await box.ok('restart', '--rolling', 'web');
    expect(await failuresOf(loads)).toEqual([]);
    await box.ok('stop');
    expect(existsSync(folder)).toBe(false);
  });

  test('a worker that is suspended holds up no other', async () => {
    const { box } = await serving({ instances: 3 });
    await box.startDaemon();
    const [suspended, killed] = [await box.runningPid('web-0'), await box.runningPid('web-1')];
    process.kill(suspended, 'SIGSTOP');
    await box.kill(killed);
    expect(await box.runningPid('web-1', killed)).not.toBe(killed);
  });

  test("does not share another program's port", async () => {
    const { port, box } = await serving({ start_retries: 0 });
    const other = createServer().unref();
    await once(other.listen(port, '127.0.0.1'), 'listening');
    expect((await box.run('single')).code).toBe(1);
    expect(await box.ok('why', 'web-0')).toContain('EADDRINUSE');
    other.close();
  });

  test('of a program that is not Node fails to start, and says why', async () => {
    const { box } = await serving({ command: 'sleep 100', start_retries: 0, ready: { listening: true, timeout: 0.2 } });
    expect(await box.run('single')).toMatchObject({ code: 1, stderr: expect.stringContaining('no Node program') });
  });
});
