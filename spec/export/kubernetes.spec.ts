import { Deployment } from 'kubernetes-models/apps/v1/Deployment';
import { StatefulSet } from 'kubernetes-models/apps/v1/StatefulSet';
import { ConfigMap } from 'kubernetes-models/v1/ConfigMap';
import { Service } from 'kubernetes-models/v1/Service';
import { parse, parseAllDocuments } from 'yaml';
import { loadConfig } from '../../lib/config';
import { freePort } from '../e2e/operating/support';
import { PROJECT, Sandbox } from '../e2e/support/sandbox';
import { worker } from '../e2e/support/services';
import { until } from '../support/until';

const EXPORT = ['export', 'kubernetes', '--image', 'example/shop:1'];

async function exported(box: Sandbox, ...flags: string[]) {
  const { code, stdout, stderr } = await box.run(...EXPORT, ...flags);
  if (code !== 0) throw new Error(stderr);
  const [configMap, deployment] = parseAllDocuments(stdout, { version: '1.1' }).map((document) => document.toJS());
  const text = configMap.data['simplevisor.yaml'];
  const pod = deployment.spec.template.spec;
  const [container] = pod.containers;
  const secrets = container.env.flatMap(({ valueFrom }) => valueFrom?.secretKeyRef?.key ?? []);
  return { stdout, stderr, configMap, deployment, pod, container, secrets, text, config: parse(text) };
}

async function loaded(file: string, env: NodeJS.ProcessEnv) {
  return (await loadConfig({ file, cwd: '/', env }))!.config;
}

/** The schemas allow any field that they do not know, so a known one is told by their refusing nonsense in it. */
function unknownFields(manifest, Model, section = manifest, trail = ''): string[] {
  return Object.entries(section).flatMap(([key, value]) => {
    section[key] = [[true]];
    const isKnown = !isValid(manifest, Model);
    section[key] = value;
    if (!isKnown) return [trail + key];
    return typeof value === 'object' ? unknownFields(manifest, Model, value, `${trail}${key}.`) : [];
  });
}

function isValid(manifest, Model) {
  try {
    Model.prototype.validate.call(manifest);
    return true;
  } catch {
    return false;
  }
}

test.each(['stack/simplevisor.yaml', 'watch/simplevisor.yaml', 'supervisord/supervisord.conf', 'ramona/shop.conf'])(
  "the manifests of %s fit Kubernetes' schemas, and their config loads",
  async (example) => {
    const box = new Sandbox();
    const { configMap, deployment, secrets, text } = await exported(box, '--conf', `${PROJECT}/examples/${example}`);
    expect([isValid(configMap, ConfigMap), isValid(deployment, Deployment)]).toEqual([true, true]);
    expect([...unknownFields(configMap, ConfigMap), ...unknownFields(deployment, Deployment)]).toEqual([]);
    const env = Object.fromEntries(secrets.map((key) => [key, '8080']));
    const { settings } = await loaded(box.write('pod.yaml', text), env);
    expect(settings).toMatchObject({ daemon: false, log: 'stdout', store: '/var/lib/simplevisor/state/store.json' });
  },
);

test('the schemas reject a wrong value and a misspelt field', async () => {
  const { deployment, pod, container } = await exported(new Sandbox(worker('a')));
  container.readynessProbe = container.readinessProbe;
  expect(unknownFields(deployment, Deployment)).toEqual(['spec.template.spec.containers.0.readynessProbe']);
  pod.terminationGracePeriodSeconds = 'long';
  expect(() => new Deployment(deployment).validate()).toThrow('terminationGracePeriodSeconds must be integer');
});

test('text that YAML 1.1 takes for a line break, or forbids, is escaped', async () => {
  const word = 'a\u2028kind: b\u2029\x85\x7f\uffff\\\u2028';
  const { stdout, config } = await exported(new Sandbox({ name: 'a', command: ['x', word] }));
  expect(stdout).toMatch(/^[\n -~]+$/);
  expect(config.entry.command).toEqual(['x', word]);
});

test('a variable that no container can have is refused', async () => {
  const { code, stderr } = await new Sandbox({ name: 'a', command: ['x', '${env.2FA}'] }).run(...EXPORT);
  expect([code, stderr]).toEqual([2, expect.stringContaining('no digit first')]);
});

test("the container's command runs the tree, answers the probes, guards the rest, and stops in order", async () => {
  const box = new Sandbox(
    { name: 'on', strategy: 'rest_for_one', children: [worker('a'), worker('b')] },
    { daemon: true },
  );
  const { container, pod, deployment, text, secrets } = await exported(box);
  expect([deployment.metadata.name, pod.terminationGracePeriodSeconds]).toEqual(['on', 40]);
  expect(deployment.spec.template.metadata.annotations['prometheus.io/port']).toBe('9001');

  // The volumes become folders of the sandbox, and the pod's port one on loopback.
  const port = await freePort();
  const here = (path: string) =>
    container.volumeMounts.reduce((at, { mountPath }) => at.replace(mountPath, box.folder), path);
  box.write('simplevisor.yaml', here(text).replace(`*:${container.readinessProbe.httpGet.port}`, `127.0.0.1:${port}`));
  const env = { PATH: process.env.PATH, [secrets[0]]: 'chosen' };
  const [program, ...args] = container.command.map(here);
  expect(program).toBe('simplevisor-ts');
  const daemon = box.begin(args, { cwd: container.workingDir, env });
  const get = (path: string, headers = {}) =>
    fetch(`http://127.0.0.1:${port}${path}`, { headers }).then(({ status }) => status, Boolean);

  for (const { httpGet } of [container.startupProbe, container.livenessProbe, container.readinessProbe])
    await until(async () => (await get(httpGet.path)) === 200, httpGet.path);
  expect([await get('/api/v1/status'), await get('/metrics')]).toEqual([401, 401]);
  expect(await get('/metrics', { authorization: `Basic ${btoa('admin:chosen')}` })).toBe(200);
  daemon.child.kill('SIGTERM');
  expect(await daemon.done).toMatchObject({ code: 0, stdout: expect.stringMatching(/^up$/m) });
  expect(box.lines('calls')).toEqual(['start a', 'start b', 'stop b', 'stop a']);
});

describe('variables', () => {
  const env = { TOKEN: 'hunter2', PORT: '6543', APP: '/opt/hidden', ON: 'no', MAIL: 'smtp://u:hunter3@mx', WAIT: '33' };

  test('stay references whether or not they are set, and mean in the pod what they meant here', async () => {
    const entry = {
      name: 'a',
      var_sign: '$',
      command: ['x', '--id=${env.TOKEN}', '$${env.PLAIN}', '${var_sign}${env.PORT}', '$(PORT)\n---\n\u202e'],
      directory: '${env.APP}/current',
      env_file: 'env/${env.TOKEN}',
      autostart: '${env.ON}',
      stop_timeout: '${env.WAIT}',
      ready: { http: 'http://localhost:${env.PORT}/' },
      health: { tcp: '${env.PORT}' },
      stdout: 'none',
    };
    const box = new Sandbox(entry, { notify: { smtp: '${env.MAIL}', to: 'ops@example.com' } });
    const { stdout, stderr, text, secrets, pod } = await exported(box);
    Object.assign(box.env, env);
    expect((await exported(box)).stdout).toBe(stdout);
    expect(secrets).toEqual([...Object.keys(env), 'SIMPLEVISOR_HTTP_PASSWORD'].sort());
    expect([pod.terminationGracePeriodSeconds, stderr]).toEqual([75, expect.stringContaining('at most 60 seconds')]);
    const there = await loaded(box.write('etc/pod.yaml', text), { ...env, SIMPLEVISOR_HTTP_PASSWORD: 'x' });
    const here = await loaded(box.path('simplevisor.json'), env);
    expect([there.root, there.settings.notify?.smtp]).toEqual([here.root, here.settings.notify?.smtp]);
  });

  test("are found in supervisord's files, whose open port gets a password", async () => {
    const box = new Sandbox();
    const program = 'command=x %(ENV_TOKEN)s\ndirectory=%(ENV_APP)s\nautostart=%(ENV_ON)s';
    box.write('supervisord.conf', `[supervisord]\n[inet_http_server]\nport=*:7000\n[program:a]\n${program}\n`);
    const { config, text, stderr } = await exported(box);
    expect(config.simplevisor.http).toEqual([
      { listen: ['tcp://*:7000'], username: 'admin', password: '${env.SIMPLEVISOR_HTTP_PASSWORD}' },
    ]);
    for (const line of ['directory: ${env.APP}', 'autostart: ${env.ON}', 'stderr: inherit'])
      expect(text).toContain(line);
    expect(stderr).toContain('${env.TOKEN} stays one word');
  });

  test.each(['tree.js', 'TREE.JS'])('are found in the code of %s, unless it works on them', async (file) => {
    const box = new Sandbox();
    Object.assign(box.env, env, { SIMPLEVISOR_CONF: file });
    const write = (word: string) =>
      box.write(file, `module.exports = { entry: { name: 'a', command: ['x', ${word}] } };`);
    write('process.env.TOKEN');
    expect((await exported(box)).config.entry.command).toEqual(['x', '${env.TOKEN}']);
    write('process.env.TOKEN.length');
    expect(await box.run(...EXPORT)).toMatchObject({ code: 2, stderr: expect.stringContaining('entry.command.1') });
  });

  test.each([{ name: 'a', command: 'x', instances: '${env.PORT}' }, { include: '${env.PORT}/*.yaml' }])(
    'cannot shape the tree: %j',
    async (child) => {
      const box = new Sandbox({ children: [child, worker('b')] });
      expect(await box.run(...EXPORT)).toMatchObject({ code: 2, stderr: expect.stringContaining('${env.PORT}') });
    },
  );
});

test('passwords that are written in the config go to the Secret', async () => {
  const entry = {
    name: 'a',
    command: ['x', '--requirepass', 'hunter1', '--api-key=hunter2', '-p', 'hunter0', '--port', '80'],
    env: { DB_PASSWORD: 'hunter3', DB: 'postgres://shop:hunter4@db/shop', COLOUR: 'red' },
    health: { exec: ['sh', '-c', 'TOKEN="hunter5 x" ask --password hunter6 --token "$T"'] },
  };
  const box = new Sandbox(entry, {
    http: { listen: 'tcp://127.0.0.1:9001', username: 'ops', password: 'hunter0' },
    notify: { smtp: 'smtp://u:hunter7@mx', to: 'ops@example.com', webhook: 'https://example.com/hunter8' },
    ctl: { username: 'ops', password: 'hunter9' },
  });
  const { stdout, stderr, config, secrets, container } = await exported(box);
  expect(stdout + stderr).not.toContain('hunter');
  expect([secrets.length, container.ports[0].containerPort]).toEqual([10, 9002]);
  expect(config.entry.env).toEqual({
    DB_PASSWORD: '${env.SIMPLEVISOR_ENV_DB_PASSWORD}',
    DB: 'postgres://shop:${env.SIMPLEVISOR_ENV_DB}@db/shop',
    COLOUR: 'red',
  });
  expect(stdout).toContain('#   SIMPLEVISOR_ENV_DB_PASSWORD: env.DB_PASSWORD of a\n');
});

test('it says what the image must hold, in comments that no path can end', async () => {
  const box = new Sandbox({
    name: 'a',
    command: 'redis-server',
    user: 'redis',
    env_file: '/a\nb: c',
    stdout: '/log/a',
  });
  const { stdout, stderr, configMap } = await exported(box);
  for (const need of ['program redis-server', 'user redis', `path ${box.folder}`, 'path /log', 'path /a\\u{a}b: c'])
    expect(stdout).toContain(`#   the ${need}\n`);
  expect(Object.keys(configMap)).toEqual(['apiVersion', 'kind', 'metadata', 'data']);
  expect(stderr).toMatch(/only if the image does: .*\/log.*\n.*ends with the container: \/log\/a/);
});

test.each([
  [['export', 'kubernetes'], '--image'],
  [[...EXPORT, '--store', 's'], 'leave out --store'],
  [['export', 'cron', '--image', 'x'], '--image is for'],
  [['export', 'upstart'], 'cron, systemd, kubernetes'],
])('%j is a usage error', async (args, cure) => {
  const { code, stdout, stderr } = await new Sandbox(worker('a')).run(...args);
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringContaining(cure)]);
});

test("a watch's steps write to the pod's log, and count towards the grace period in turn", async () => {
  const steps = [
    { name: 'build', run: 'true', stop_timeout: 20 },
    { name: 'serve', run: ['serve'], is_daemon: true, stop_timeout: 40, env: { API_KEY: 'sesame' } },
  ];
  const { config, pod, stdout } = await exported(new Sandbox({ name: 'site', type: 'watch', files: 'src', steps }));
  expect(config.entry).toMatchObject({ type: 'watch', steps: [{ stdout: 'inherit' }, { stdout: 'inherit' }] });
  expect(pod.terminationGracePeriodSeconds).toBe(20 + 5 + 40 + 5 + 10);
  expect(stdout).toContain('the program serve');
  expect(stdout).not.toContain('sesame');
});

test('with TLS the probes use HTTPS and the key comes from a Secret, and a read-only port keeps its own login', async () => {
  const tls = { cert: 'a.crt', key: 'a.key' };
  const http = [
    { listen: 'tcp://*:9443', username: 'viewer', password: 'one', tls, read_only: true },
    { listen: ['tcp://*:9444', 'unix://rpc.sock'], username: 'ops', password: 'two', tls },
  ];
  const box = new Sandbox(worker('shop'), { http });
  const { deployment, pod, container, secrets, text, stdout } = await exported(box);
  expect([isValid(deployment, Deployment), unknownFields(deployment, Deployment)]).toEqual([true, []]);
  for (const probe of ['startupProbe', 'livenessProbe', 'readinessProbe'])
    expect(container[probe].httpGet).toMatchObject({ port: 9443, scheme: 'HTTPS' });
  expect(deployment.spec.template.metadata.annotations['prometheus.io/scheme']).toBe('https');
  expect(container.ports).toEqual([
    { name: 'https-read-only', containerPort: 9443 },
    { name: 'https', containerPort: 9444 },
  ]);
  expect(pod.volumes.slice(2)).toEqual([{ name: 'tls', secret: { secretName: 'shop-tls' } }]);
  expect(stdout).toContain(`Create the TLS Secret "shop-tls" too, from ${box.path('a.crt')}`);

  const { mountPath } = container.volumeMounts.find(({ name }) => name === 'tls');
  const mounted = { cert: `${mountPath}/tls.crt`, key: `${mountPath}/tls.key` };
  const { settings } = await loaded(box.write('pod.yaml', text), Object.fromEntries(secrets.map((key) => [key, key])));
  expect(settings.http.map((each) => [each.credentials.username, each.tls, each.isReadOnly])).toEqual([
    ['viewer', mounted, true],
    ['ops', mounted, undefined],
    ['ops', undefined, undefined],
  ]);
  expect(secrets).toHaveLength(2);
});

describe('a cluster', () => {
  const cluster = { etcd: '${env.ETCD}', name: 'shop', node: 'host1', username: 'shop', password: 'sesame-sesame' };
  const files = { ca: 'ca.pem', cert: 'cert.pem', key: 'key.pem' };
  const tree = (placement: unknown) => ({
    name: 'shop',
    children: [worker('web'), { ...worker('billing'), placement }],
  });

  test('is a StatefulSet whose pods go by their names, with the login and the files from Secrets', async () => {
    const box = new Sandbox(tree('one'), { cluster: { ...cluster, ...files } });
    const { stdout, deployment: set, pod, container, secrets, text } = await exported(box, '--replicas', '3');
    const service = parseAllDocuments(stdout)[2].toJS();
    expect([isValid(set, StatefulSet), isValid(service, Service)]).toEqual([true, true]);
    expect([...unknownFields(set, StatefulSet), ...unknownFields(service, Service)]).toEqual([]);
    expect(set.spec).toMatchObject({ replicas: 3, serviceName: service.metadata.name });
    expect(stdout).not.toMatch(/sesame|host1|the path \/etc\/simplevisor/);
    expect(pod.volumes).toContainEqual({ name: 'etcd', secret: { secretName: 'shop-etcd' } });

    const { name } = container.env.find(({ valueFrom }) => valueFrom?.fieldRef?.fieldPath === 'metadata.name');
    const env = {
      ...Object.fromEntries(secrets.map((key) => [key, 'secret'])),
      ETCD: 'https://etcd:2379',
      [name]: 'shop-1',
    };
    const { mountPath } = container.volumeMounts.find((mount) => mount.name === 'etcd');
    expect((await loaded(box.write('pod.yaml', text), env)).settings.cluster).toMatchObject({
      etcd: ['https://etcd:2379'],
      node: 'shop-1',
      password: 'secret',
      ca: `${mountPath}/ca.crt`,
      key: `${mountPath}/tls.key`,
    });
  });

  test('warns of an etcd and of machines that pods cannot have', async () => {
    const box = new Sandbox(tree({ one_of: ['host1'] }), { cluster: { ...cluster, etcd: 'http://localhost:2379' } });
    const { stderr } = await exported(box, '--replicas', '3');
    expect(stderr).toMatch(/is the pod itself[^]*will run in no pod, since the pods are named shop-0 to shop-2/);
  });

  test('is needed for --replicas', async () => {
    const { code, stderr } = await new Sandbox(worker('web')).run(...EXPORT, '--replicas', '2');
    expect([code, stderr]).toEqual([2, expect.stringContaining('add simplevisor.cluster')]);
  });
});
