import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../e2e/operating/support';
import { BIN, Invocation, Sandbox } from '../e2e/support/sandbox';
import { serving, shell, sleeper, tree } from '../supervisord/rpc/support';
import { until } from '../support/until';

const fixture = (name: string) => join(__dirname, 'xml-rpc', name);

function launch({ folder, env }: Sandbox, program: string, ...args: string[]) {
  return new Invocation(spawn(program, args, { cwd: folder, env }));
}

async function transcriptOf(start: (sandbox: Sandbox, conf: string) => Invocation) {
  const sandbox = new Sandbox();
  sandbox.env.PORT = String(await freePort());
  const daemon = start(sandbox, sandbox.write('supervisord.conf', readFileSync(fixture('supervisord.conf'))));
  try {
    const url = `http://ada:secret@127.0.0.1:${sandbox.env.PORT}/RPC2`;
    const { stdout, stderr } = await launch(sandbox, '/usr/bin/python3', fixture('calls.py'), url, sandbox.folder).done;
    expect(stderr).toBe('');
    await until(() => daemon.child.exitCode === 0, 'the shutdown');
    return JSON.parse(stdout);
  } finally {
    daemon.child.kill('SIGTERM');
    await daemon.done;
  }
}

test("Python's client gets the same from every method of ours as from supervisord's", async () => {
  const theirs = await transcriptOf((sandbox, conf) => launch(sandbox, '/usr/bin/supervisord', '-c', conf));
  const ours = await transcriptOf((sandbox, conf) =>
    launch(sandbox, process.execPath, BIN, 'start', '-c', conf, '--store', sandbox.store),
  );
  expect(ours).toEqual(theirs);

  const called = ours.map(({ method }) => (method.includes('.') ? method : `supervisor.${method}`));
  expect(called).toEqual(expect.arrayContaining(ours.find(({ method }) => method === 'system.listMethods').result));
}, 180_000);

test("node_exporter's supervisord collector reads a native tree", async () => {
  const [port, metricsPort] = [await freePort(), await freePort()];
  const entry = tree(sleeper('web', { instances: 2 }), shell('job', 'exit 3', { restart_policy: 'temporary' }));
  const { sandbox, client } = await serving(entry, {
    http: { listen: [`tcp://127.0.0.1:${port}`, 'unix://rpc.sock'] },
  });
  await client.reaches('job', 'EXITED');
  const { start } = await client.call('getProcessInfo', 'web:web-1');

  for (const url of [`http://127.0.0.1:${port}/RPC2`, `unix://${sandbox.path('rpc.sock')}`]) {
    const flags = ['--collector.disable-defaults', '--collector.supervisord', `--collector.supervisord.url=${url}`];
    const exporter = launch(
      sandbox,
      'prometheus-node-exporter',
      ...flags,
      `--web.listen-address=127.0.0.1:${metricsPort}`,
    );
    sandbox.track(exporter.child.pid as number);
    const response = await until(() => fetch(`http://127.0.0.1:${metricsPort}/metrics`).catch(() => undefined));
    const samples = (await response.text()).split('\n').map((line) => line.split(' '));
    expect(Object.fromEntries(samples.map(([name, value]) => [name, Number(value)]))).toMatchObject({
      'node_scrape_collector_success{collector="supervisord"}': 1,
      'node_supervisord_state{group="web",name="web-0"}': 20,
      'node_supervisord_start_time_seconds{group="web",name="web-1"}': start,
      'node_supervisord_state{group="job",name="job"}': 100,
      'node_supervisord_exit_status{group="job",name="job"}': 3,
    });
    exporter.child.kill();
    await exporter.done;
  }
});
