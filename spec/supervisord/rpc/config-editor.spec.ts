import { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';
import { serving, sleeper, tree } from './support';

test('groups are added and removed one by one, and the rest run on', async () => {
  const { client, configure } = await serving(tree(sleeper('same'), sleeper('edited'), sleeper('old')));
  const pids = async () => (await client.call('getAllProcessInfo')).map(({ pid }) => pid);
  const before = await pids();
  const slow = sleeper('slow', { start_grace: 600 });
  configure(tree(sleeper('new'), slow, sleeper('same'), sleeper('edited', { command: 'sleep 999' })));

  expect(await client.call('addProcessGroup', 'new')).toBe('10 BAD_NAME: new');
  expect(await client.call('reloadConfig')).toEqual([[['new', 'slow'], ['edited'], ['old']]]);
  expect(await pids()).toEqual(before);
  expect((await client.call('getAllConfigInfo')).map(({ name, inuse }) => `${name} ${inuse}`)).toEqual([
    'edited true',
    'new false',
    'same true',
    'slow false',
  ]);

  expect(await Promise.all(['slow', 'new'].map((name) => client.call('addProcessGroup', name)))).toEqual([true, true]);
  expect(await client.call('addProcessGroup', 'new')).toBe('90 ALREADY_ADDED: new');
  expect(await client.call('removeProcessGroup', 'old')).toBe('91 STILL_RUNNING: old');
  await client.reaches('new', 'RUNNING');
  await client.reaches('slow', 'STARTING');
  expect(await pids()).toEqual(expect.arrayContaining(before));

  for (const name of ['old', 'edited']) {
    await client.call('stopProcessGroup', name);
    expect(await client.call('removeProcessGroup', name)).toBe(true);
  }
  await client.call('addProcessGroup', 'edited');
  await client.reaches('edited', 'RUNNING');
  expect(await client.call('reloadConfig')).toEqual([[[], [], []]]);
  expect(await pids()).toContain(before[2]);
});

test('the first group to have a priority, or the last to lose one, changes no other', async () => {
  const { client, configure } = await serving(tree(sleeper('web')));
  const { pid } = await client.call('getProcessInfo', 'web');
  configure(tree(sleeper('web'), sleeper('early', { priority: 1 })));
  expect(await client.call('reloadConfig')).toEqual([[['early'], [], []]]);
  await client.call('addProcessGroup', 'early');
  configure(tree(sleeper('web')));
  expect(await client.call('reloadConfig')).toEqual([[[], [], ['early']]]);
  expect((await client.call('getProcessInfo', 'web')).pid).toBe(pid);
});

test.each([
  ['one_for_one', ['m', 'a', 'z']],
  ['rest_for_one', ['a', 'm', 'z']],
])('under %s, a group that is added makes the order %j', async (strategy, order) => {
  const old = [sleeper('m'), sleeper('z', { priority: 1000 })];
  const { client, configure } = await serving({ ...tree(...old), strategy });
  configure({ ...tree(sleeper('a'), ...old), strategy });
  await client.call('reloadConfig');
  await client.call('addProcessGroup', 'a');
  expect((await client.call('clearAllProcessLogs')).map(({ name }) => name)).toEqual(order);
});

test('a reload of the whole file replaces the config that was last read', async () => {
  const { client, configure, sandbox } = await serving(tree(sleeper('a')));
  await client.call('reloadConfig');
  configure(tree(sleeper('b')));
  await sandbox.ok('reload');
  expect(await client.call('addProcessGroup', 'a')).toBe('10 BAD_NAME: a');
});

test('restart begins afresh with the file as it is now, unless that is bad', async () => {
  const services = [sleeper('web'), sleeper('held'), sleeper('manual', { autostart: false })];
  const { client, configure, sandbox } = await serving(tree(...services));
  await client.call('stopProcess', 'held');
  await client.call('startProcess', 'manual');
  const { pid } = await client.call('getProcessInfo', 'web');

  sandbox.write('simplevisor.json', '{');
  for (const method of ['restart', 'reloadConfig'])
    expect(await client.call(method)).toMatch(/^92 CANT_REREAD: .*simplevisor\.json:1/);
  expect((await client.call('getProcessInfo', 'web')).pid).toBe(pid);

  configure(tree(...services, sleeper('new')));
  expect(await client.call('restart')).toBe(true);
  await client.reaches('new', 'RUNNING');
  await until(async () => (await client.states())['held:held'] === 'RUNNING');
  expect(await client.states()).toMatchObject({ 'web:web': 'RUNNING', 'manual:manual': 'STOPPED' });
  expect((await client.call('getProcessInfo', 'web')).pid).not.toBe(pid);
});

test('the errors of a config that does not load quote none of it', async () => {
  const { client, configure } = await serving(tree(sleeper('web')));
  configure(tree(sleeper('web', { command: 'run --token="sesame', stop_timeout: 'sesame' })));
  const answer = await client.call('reloadConfig');
  expect(answer).toMatch(
    /^92 CANT_REREAD: .*simplevisor\.json:1.*stop_timeout cannot be "\*\*\*".*check_configuration/s,
  );
  expect(answer).not.toContain('sesame');
});

test('config info holds nothing from the environment', async () => {
  const sandbox = new Sandbox();
  sandbox.env.TOKEN = 'swordfish';
  const web = sleeper('web', {
    command: ['echo', 'a b', '--token=${env.TOKEN}'],
    env: { KEY: 'hunter2' },
    autostart: false,
  });
  const { client } = await serving(tree(web), {}, sandbox);
  const [info] = await client.call('getAllConfigInfo');
  expect(info).toMatchObject({ command: "echo 'a b' --token=***", stopsignal: 15, stderr_logfile: 'none' });
  expect(JSON.stringify(info)).not.toMatch(/swordfish|hunter2/);
});
