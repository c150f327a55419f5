import { existsSync } from 'node:fs';
import { Sandbox } from '../../e2e/support/sandbox';
import { IDLE, scripted, setStatus, takeCalls, worker } from '../../e2e/support/services';
import { shell, sleeper, tree } from '../../supervisord/rpc/support';
import { until } from '../../support/until';
import { ApiClient } from './support';

test('the reads answer as the commands do, and change nothing', async () => {
  const box = new Sandbox({ name: 'top', strategy: 'rest_for_one', children: [worker('db'), worker('web')] });
  const api = await ApiClient.of(box);
  await api.ask('POST', 'restart?path=web');
  takeCalls(box);

  const { daemon, nodes } = await box.status();
  expect(await api.ask('GET', 'status')).toEqual({
    status: 200,
    daemon,
    nodes: nodes.map((node) => ({
      ...node,
      uptime: expect.any(Number),
      cpu_seconds: undefined,
      memory_bytes: undefined,
    })),
  });
  expect((await api.ask('GET', 'status?path=web')).nodes).toMatchObject([{ path: 'top/web' }]);
  expect((await api.ask('GET', 'why?path=web')).lines).toEqual((await box.ok('why', 'web')).trimEnd().split('\n'));
  expect(await api.ask('GET', 'simulate?kill=db&times=5')).toEqual({
    status: 200,
    ...JSON.parse(await box.ok('simulate', '--kill', 'db', '--times', '5', '--json')),
  });
  for (const action of ['start', 'stop', 'restart', 'signal', 'reload'])
    expect((await api.ask('GET', `${action}?path=web`)).status).toBe(405);
  expect(takeCalls(box)).toEqual([]);
});

test('each action answers when it is done, and a failure is 409', async () => {
  const box = new Sandbox(tree(worker('web'), sleeper('off', { disabled: 'retired' })));
  const api = await ApiClient.of(box);
  takeCalls(box);
  expect(await api.ask('POST', 'stop?path=web')).toEqual({ status: 200, notes: ['top/web is stopped'], problems: [] });
  expect(takeCalls(box)).toEqual(['stop web']);
  await api.ask('POST', 'start?path=web');
  await api.ask('POST', 'restart?path=web&rolling=true');
  expect(takeCalls(box)).toEqual(['start web', 'stop web', 'start web']);
  expect((await api.ask('GET', 'why?path=web')).lines.join()).toContain('restart --rolling');
  expect((await api.ask('POST', 'signal?path=web&signal=CONT')).notes).toEqual([expect.stringContaining('SIGCONT')]);
  const error = 'cannot start top/off: it is disabled: retired';
  expect(await api.ask('POST', 'start?path=off')).toEqual({
    status: 409,
    error,
    code: 'disabled',
    notes: [],
    problems: [error],
  });

  box.configure(tree(worker('web'), worker('new')));
  expect((await api.ask('POST', 'reload?dry_run=true')).notes.join()).toContain('top/new');
  expect(takeCalls(box)).toEqual([]);
  expect((await api.ask('POST', 'reload')).status).toBe(200);
  expect(takeCalls(box)).toEqual(['start new']);
  box.configure(tree(worker('web'), sleeper('new', { no_such_key: 1 })));
  expect(await api.ask('POST', 'reload')).toMatchObject({ status: 409, code: 'bad_config' });
});

test('a bad request says what is wrong, and does nothing', async () => {
  const pair = (name: string) => ({ name, children: [worker('twin')] });
  const box = new Sandbox(
    tree(pair('a'), pair('b'), sleeper('mute', { stdout: 'none', autostart: false, expected: 'stopped' })),
  );
  const api = await ApiClient.of(box);
  takeCalls(box);
  for (const [request, status, words, code = status === 400 ? 'usage' : undefined] of [
    ['POST stop', 400, 'needs "path"'],
    ['POST stop?path=', 400, '"path" is empty'],
    ['POST stop?path=a&path=b', 400, 'only once'],
    ['POST stop?path=twin', 400, 'could be top/a/twin or top/b/twin', 'ambiguous_path'],
    ['POST stop?path=%zz', 404, 'there is no "%zz"', 'no_such_node'],
    ['POST restart?path=a&rolling=yes', 400, 'true or false'],
    ['POST reload?dryrun=true', 400, 'or dry_run'],
    ['POST signal?path=a&signal=LOUD', 400, 'is not a signal'],
    ['GET simulate?kill=a&times=0', 400, 'from 1 to 10000'],
    ['GET simulate?kill=mute', 400, 'nothing to kill'],
    ['GET simulate?kill=c', 404, 'there is no "c"', 'no_such_node'],
    ['GET events?lines=-1', 400, 'from 0 to 10000'],
    ['GET logs?path=mute', 404, 'no output of top/mute'],
    ['GET logs?stream=stdin', 400, 'stdout or stderr'],
  ] as const) {
    const [method, route] = request.split(' ');
    expect([request, await api.ask(method, route)]).toEqual([
      request,
      { status, error: expect.stringContaining(words), code },
    ]);
  }
  expect(takeCalls(box)).toEqual([]);
});

test('usage and metrics count the descendants of each running command', async () => {
  const hog = 'global.kept = Buffer.alloc(1e8, 1); while (process.cpuUsage().user < 11e5); setTimeout(() => {}, 3e5)';
  const parent = shell('parent', `'${process.execPath}' -e '${hog}' & wait`);
  const api = await ApiClient.of(new Sandbox(tree(parent, sleeper('idle'), sleeper('off', { autostart: false }))));
  const [busy, idle, ...rest] = await until(async () => {
    const { services } = await api.ask('GET', 'usage');
    return services[0].cpu_seconds >= 1 && services;
  });
  expect([busy.path, idle.path, rest]).toEqual(['top/parent', 'top/idle', []]);
  expect(busy.cpu_seconds).toBeLessThan(5);
  expect([busy.memory_bytes > 1e8, idle.memory_bytes < 2e7, idle.cpu_seconds < 1]).toEqual([true, true, true]);

  await api.ask('POST', 'restart?path=idle');
  const { body } = await api.fetch('/metrics');
  expect(body).toMatch(/^simplevisor_memory_bytes\{path="top\/parent",type="service"\} \d{9}$/m);
  expect(body.split('\n')).toEqual(
    expect.arrayContaining([
      'simplevisor_state{path="top/off",type="service",state="stopped"} 1',
      'simplevisor_state{path="top/off",type="service",state="running"} 0',
      'simplevisor_restarts_total{path="top/idle",type="service"} 1',
      'simplevisor_budget_used{path="top",type="supervisor"} 0',
      'simplevisor_budget_allowed{path="top",type="supervisor"} +Inf',
      'simplevisor_output_lost_bytes_total{path="top/idle",type="service"} 0',
    ]),
  );
});

test('the streams begin with the past, follow, and end with the daemon', async () => {
  const talker = shell('talker', `echo one; echo '<b>two'; echo oops >&2; ${IDLE}`, {
    stderr: 'err.log',
    ready: { log: 'oops' },
  });
  const box = new Sandbox(tree(talker, sleeper('other')));
  const api = await ApiClient.of(box);
  await until(() => box.read('err.log'));
  const [events, out, err] = await Promise.all(
    ['events?path=talker&lines=1', 'logs?lines=1', 'logs?path=talker&stream=stderr'].map((route) => api.follow(route)),
  );
  expect(events.response.headers['content-type']).toContain('text/event-stream');
  await until(() => out.data.length === 1);
  await api.ask('POST', 'restart?path=top');
  await until(() => out.data.length === 3 && err.data.length === 2);
  expect(out.data).toEqual(
    ['<b>two', 'one', '<b>two'].map((line) => ({ time: expect.any(String), path: 'top/talker', line })),
  );
  expect(err.data[1]).toEqual({ time: expect.any(String), path: 'top/talker', line: 'oops' });

  await box.ok('stop');
  await until(() => events.response.complete);
  const journal = (await box.ok('events', 'talker', '--json')).trimEnd().split('\n');
  expect(events.data).toEqual(journal.slice(1).map((line) => JSON.parse(line)));
});

test('/readyz follows check, shares it between callers, and fails while the tree stops', async () => {
  const box = new Sandbox();
  const status = box.write('status', '#!/bin/sh\necho >>"$0.runs"\n');
  const slow = shell('slow', `trap 'touch asked; until [ -e go ]; do sleep 0.05; done; exit' TERM; echo up; ${IDLE}`, {
    ready: { log: 'up' },
  });
  box.configure(tree(scripted(box, 'mail'), { name: 'counted', start: 'true', stop: 'true', status }, slow));
  const api = await ApiClient.of(box);
  const readiness = async () => (await api.fetch('/readyz')).status;

  box.write('status.runs', '');
  const began = performance.now();
  for (let round = 0; round < 5; round++)
    expect(new Set(await Promise.all(Array.from({ length: 20 }, readiness)))).toEqual(new Set([200]));
  expect(box.read('status.runs').length).toBeLessThanOrEqual(Math.ceil((performance.now() - began) / 1000));

  await api.ask('POST', 'stop?path=mail');
  expect(await api.fetch('/readyz')).toMatchObject({ status: 503, body: 'not ready\n' });
  await api.ask('POST', 'start?path=mail');
  expect(await readiness()).toBe(200);
  setStatus(box, 'mail', 3);
  await until(async () => (await readiness()) === 503);
  setStatus(box, 'mail', 0);
  await until(async () => (await readiness()) === 200);

  const stopping = box.ok('stop');
  await until(() => existsSync(box.path('asked')));
  expect([await readiness(), (await api.fetch('/healthz')).status]).toEqual([503, 200]);
  box.write('go', '');
  await stopping;
});

test('no answer holds an environment value or a password', async () => {
  const box = new Sandbox();
  Object.assign(box.env, { TOKEN: 'sesame-4711', LATER: 'xyzzy', TREE: 'shop' });
  const entry = (...more: object[]) => ({
    ...tree(
      { name: 'lost', command: '/opt/${env.TOKEN}/app', start_retries: 0 },
      shell('loud', 'echo "${env.TOKEN} and hunter22"; exit 1', {
        restart_policy: 'temporary',
        env: { TREE: '${env.TREE}' },
      }),
      ...more,
    ),
    name: 'shop',
  });
  const http = { listen: `unix://${box.path('api.sock')}`, username: 'ops', password: 'hunter22' };
  box.configure(entry(), { http });
  const api = await ApiClient.of(box);
  const [events, logs] = await Promise.all([api.follow('events?lines=100'), api.follow('logs?path=loud')]);
  await until(() => logs.data.length > 0 && events.data.some(({ output }) => output));
  expect(logs.data[0].line).toBe('*** and ***');
  expect((await box.node('lost')).reason).toContain('sesame-4711');
  expect((await api.ask('GET', 'status?path=lost')).nodes[0].reason).toMatch(/^shop\/lost .*\/opt\/\*\*\*\/app/);

  const answers = [
    events.data,
    await api.ask('GET', 'why?path=lost'),
    await api.ask('GET', 'why?path=loud'),
    await api.ask('POST', 'start?path=lost'),
    await api.call('getAllProcessInfo'),
    await api.call('startProcess', 'lost'),
  ];
  box.configure(entry(sleeper('bad', { stop_timeout: '${env.LATER}' })), { http });
  answers.push(await api.call('reloadConfig'));
  expect(await api.ask('POST', 'reload')).toMatchObject({
    status: 409,
    problems: [expect.stringContaining('check_configuration'), expect.stringMatching(/ at simplevisor.json:\d+$/)],
  });
  box.configure(entry({ name: 'new', command: '/opt/${env.LATER}/app', start_retries: 0 }), { http });
  answers.push(await api.ask('POST', 'reload?dry_run=true'), await api.ask('POST', 'reload'));
  for (const answer of answers) expect(JSON.stringify(answer)).not.toMatch(/sesame|4711|xyzzy|hunter22/);
});
