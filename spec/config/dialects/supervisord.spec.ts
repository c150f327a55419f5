import { hostname } from 'node:os';
import { renderConfig } from '../../../lib/config';
import { servicesOf } from '../../../lib/model/spec-tree';
import { errorsOf, load, withoutFolder } from '../support';

const MB = 1024 * 1024;
const programs = (...names) => names.map((name) => `[program:${name}]\ncommand = x\n`).join('');
const pathsOf = ({ root }) => servicesOf(root).map(({ path }) => path.replace('supervisord/', ''));
const warningsOf = async (content) => (await load(content)).warnings.map(withoutFolder);
const serviceOf = async (keys, options) => (await load(`[program:a]\ncommand = x\n${keys}`, options)).root.children[0];

const EVERYTHING = `
[supervisord]
user = www
identifier = shop
environment = SHARED="%(ENV_SECRET)s",PORT=80
strip_ansi = true
childlogdir = /var/log/shop
logfile_maxbytes = 1MB
loglevel = warn
minfds = 4096
[unix_http_server]
file = %(here)s/s.sock
chown = www:adm
[inet_http_server]
port = *:9001
[inet_http_server:local]
port = localhost:9002
username = u
password = p
[supervisorctl]
serverurl = unix://s.sock
history_file = ~/.history
[rpcinterface:supervisor]
supervisor.rpcinterface_factory = supervisor.rpcinterface:make_main_rpcinterface
[rpcinterface:cache]
supervisor.rpcinterface_factory = ./cache.js:make
size = %(ENV_PORT)s
[fcgi-program:php]
command = php-cgi \${env.HOME}
socket = unix:///run/%(program_name)s.sock
user = php
numprocs = 2
process_name = php%(process_num)d
[eventlistener:mail]
command = crashmail
events = process_state_change, TICK_60
result_handler = judge.mjs:judge
stderr_capture_maxbytes = 1KB
`;

describe('a supervisord file', () => {
  it('has every section acted on', async () => {
    const { config, root, folder, warnings } = await load(EVERYTHING, { env: { SECRET: 'hush', HOME: '/home/u' } });
    expect(config.settings).toMatchObject({
      daemon: true,
      pidfile: `${folder}/supervisord.pid`,
      logfile: `${folder}/supervisord.log`,
      logRotation: { maxSize: MB, backups: 10 },
      loglevel: 'warning',
      logdir: '/var/log/shop',
      identifier: 'shop',
      self: { user: 'www', umask: 0o22, minFds: 4096 },
      http: [
        { listen: { file: `${folder}/s.sock`, mode: 0o700, owner: { user: 'www', group: 'adm' } } },
        { listen: { host: '', port: 9001 } },
        { listen: { host: 'localhost', port: 9002 }, credentials: { username: 'u', password: 'p' } },
      ],
      ctl: { url: `unix://${folder}/s.sock`, history: '/home/u/.history' },
      rpcInterfaces: [
        { namespace: 'cache', factory: { module: `${folder}/cache.js`, export: 'make' }, options: { size: '80' } },
      ],
    });
    const [mail, , php] = servicesOf(root);
    expect(mail).toMatchObject({
      priority: -1,
      listener: { pool: 'mail', events: ['PROCESS_STATE', 'TICK_60'], resultHandler: { export: 'judge' } },
      program: { stdin: 'pipe', output: { stripAnsi: true, capture: { stderr: 1024 } } },
    });
    expect(php.program).toMatchObject({
      argv: ['php-cgi', '${env.HOME}'],
      keepsUserEnv: true,
      stdin: { listen: { file: '/run/php.sock', mode: 0o700, owner: { user: 'php' } } },
    });
    expect(php.program.env).toEqual({
      SUPERVISOR_ENABLED: '1',
      SUPERVISOR_PROCESS_NAME: 'php1',
      SUPERVISOR_GROUP_NAME: 'php',
      SUPERVISOR_SERVER_URL: `unix://${folder}/s.sock`,
      SHARED: 'hush',
      PORT: '80',
    });
    expect([config.expandedEnv, warnings]).toEqual([{ SECRET: 'hush' }, []]);
  });

  it.each(['yaml', 'json'])('converts to %s with nothing lost', async (format) => {
    const first = await load(EVERYTHING, { env: { SECRET: 'hush' } });
    const second = await load(await renderConfig(first.native, format));
    expect([second.root, second.config.settings, second.warnings]).toEqual([first.root, first.config.settings, []]);
  });

  it("gives a program supervisord's defaults, and a fragment no settings", async () => {
    const { root, native, folder } = await load(programs('a'));
    expect(native.simplevisor).toBeUndefined();
    expect(root).toMatchObject({ name: 'supervisord', strategy: 'one_for_one', adjustments: Infinity });
    expect(root.children[0]).toMatchObject({
      restartPolicy: 'transient',
      startGrace: 1000,
      startRetries: 3,
      backoff: { initial: 1000, max: 3000 },
      stop: { signals: ['TERM'], timeout: 10_000, scope: 'leader', leftovers: 'keep' },
      program: { directory: folder, stdin: 'pipe', output: { stdout: 'default', stderr: 'default' } },
    });
  });

  it('may have no programs', async () => expect((await load('[supervisord]')).root.children).toEqual([]));

  it.each([
    ['', undefined, '/srv', 0o22],
    ['', false, 'CWD', undefined],
    ['nodaemon = true', undefined, 'CWD', undefined],
    ['nodaemon = true', true, '/srv', 0o22],
  ])('with %j and a flag of %s moves only when it detaches', async (line, daemon, directory, umask) => {
    const { root, config, folder } = await load(`[supervisord]\ndirectory = /srv\n${line}\n${programs('a')}`, {
      daemon,
    });
    expect(root.children[0].program.directory).toBe(directory.replace('CWD', folder));
    expect(config.settings.self?.umask).toBe(umask);
  });

  it.each([
    ['stdout_logfile = NONE\nstderr_logfile = syslog', { stdout: 'none', stderr: 'syslog' }],
    ['stdout_logfile = off\nstdout_syslog = yes\nstderr_syslog = on', { stdout: 'syslog', alsoSyslog: ['stderr'] }],
    ['stdout_logfile = /l/%%(program_name)s\nredirect_stderr = 1', { stdout: { file: '/l/a' }, stderr: 'stdout' }],
    ['stdout_logfile_maxbytes = 0', { rotation: { maxSize: Infinity }, stderrRotation: { maxSize: 50 * MB } }],
  ])('reads %j', async (keys, output) => expect((await serviceOf(keys)).program.output).toMatchObject(output));

  it("expands typed keys, and a program's own environment", async () => {
    const keys = 'startsecs = %(ENV_N)s\nenvironment = N=9\ncommand = x %(ENV_N)s %(host_node_name)s 5%% && "a b"';
    expect(await serviceOf(keys, { env: { N: '7' } })).toMatchObject({
      startGrace: 7000,
      program: { argv: ['x', '9', hostname(), '5%', '&&', 'a b'] },
    });
  });

  it('disables a program whose command cannot be split', async () => {
    expect((await serviceOf('command = x "y')).disabled).toBe('its command cannot be read: close its " quote');
  });

  it('includes in order, each file with its own %(here)s, and even itself', async () => {
    const loaded = await load({
      'main.conf': '[include]\nfiles = *.conf d/*.ini\n[program:m]\ncommand = %(here)s/m',
      'd/2.ini': '[program:a]\ncommand = %(here)s/two',
      'd/1.ini': '[program:a]\ncommand = one\nstartsecs = 5',
    });
    expect(servicesOf(loaded.root)).toMatchObject([
      { startGrace: 5000, program: { argv: [`${loaded.folder}/d/two`] } },
      { program: { argv: [`${loaded.folder}/m`] } },
    ]);
  });
});

describe("supervisord's groups", () => {
  it('start by priority and then name, and their programs as listed', async () => {
    const text = `[group:g]\nprograms = z,y,x\n${programs('z', 'y', 'x')}priority = 5\n${programs('h', 'a', 'q')}priority=1`;
    expect(pathsOf(await load(text))).toEqual(['q', 'a', 'g/x', 'g/z', 'g/y', 'h']);
  });

  it.each([
    ['', ['a']],
    ['window = 30s', ['a/a']],
  ])('are just their one program of the same name, unless %j', async (line, paths) => {
    expect(pathsOf(await load(`[group:a]\nprograms = a\n${line}\n${programs('a')}`))).toEqual(paths);
  });

  it('take our additions', async () => {
    const { root, folder } = await load(`
[group:app]
programs = api, web
strategy = rest_for_one
adjustments = 2
[program:api]
command = x
process_name = api%(process_num)d
numprocs = 2
ready_tcp = 80%(process_num)02d
env_file = app.env
[program:web]
command = x
depends_on = api, db
health_http = http://localhost/
${programs('db')}`);
    expect(root.children[0]).toMatchObject({
      strategy: 'rest_for_one',
      adjustments: 2,
      dependsOn: ['db'],
      children: [
        { ready: { check: { port: 8000 } }, program: { envFile: `${folder}/app.env` } },
        { ready: { check: { port: 8001 } } },
        { dependsOn: ['api0', 'api1'], health: { check: { url: 'http://localhost/' } } },
      ],
    });
  });
});

describe('a mistake in a supervisord file', () => {
  it.each([
    ['startsecs = soon', 'main:3: startsecs cannot be "soon"'],
    ['command = %(ENV_GONE)s', 'main:3: cannot read command, set the environment variable "GONE" first'],
    ['command = %(program_nam)s', 'main:3: cannot read command, use program_name in place of "program_nam"'],
    ['command = %(here)/x', 'main:3: cannot read command, end "%(here)" with s or d'],
    ['command = %(here)99999999999s', 'main:3: this is past the limit of 16 MiB'],
    ['environment = A=b@c.d,E=f', 'main:3: cannot read environment, write NAME="value"'],
    ['numprocs = 2', 'main:3: several processes need several names'],
    ['numprocs = 99999999', 'main:3: this is past the limit of 20,000 services'],
    ['ready_tcp = web', 'main:3: ready.tcp cannot be "web"'],
    ['depends_on = b', 'main:3: depends_on names "b", which is no program or group'],
    ['depends_on = a', 'main:3: depends_on makes the loop "a -> a"'],
    [
      `depends_on = b\n[group:g]\nprograms = b,c\n${programs('b', 'c')}`,
      'main:3: depends_on names "b", which is one of',
    ],
    ['[group:g]\nprograms = aa', 'main:4: there is no [program:aa], did you mean a?'],
    ['[program:b]', 'main:3: [program:b] has no command, add it'],
    ['[program:b c]', 'main:3: "b c" cannot be a name'],
    ['[inet_http_server]\nport = 1\nusername = u', 'main:3: [inet_http_server] has no password, add it'],
    ['[eventlistener:l]\ncommand = x\nevents = TICK_6', 'main:5: listener.events cannot be "TICK_6"'],
    ['[fcgi-program:f]\ncommand = x\nsocket = 9000', 'main:5: socket.listen cannot be "9000"'],
  ])('is one error: %j', async (lines, message) => {
    expect(await errorsOf(programs('a') + lines)).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['stopwitsecs = 1', 'main:3: unknown key "stopwitsecs" is ignored, did you mean stopwaitsecs?'],
    ['[inet_httpserver]', 'main:3: unknown section "inet_httpserver" is ignored, did you mean [inet_http_server]?'],
    ['[include]\nfile = x', 'main:4: unknown key "file" is ignored, did you mean files?'],
    ['[include]\nfiles = gone.conf', 'main:4: no file matches "gone.conf"'],
    ['command = x\u00a0y', 'main:3: a no-break space does not part words'],
    ['command = date +%s', 'main:3: a % in command starts no expansion'],
    ['[supervisorctl]\npassword = %(ENV_GONE)s', 'main:4: password is left out'],
    ['[rpcinterface:x]\nsupervisor.rpcinterface_factory = twiddler.rpc:make', '"twiddler.rpc:make" is skipped'],
  ])('is only a warning: %j', async (lines, message) => {
    expect(await warningsOf(programs('a') + lines)).toContainEqual(expect.stringContaining(message));
  });

  it('is to have none of its sections', async () => {
    expect(await errorsOf('[mysqld]\nport = 1')).toEqual([
      expect.stringContaining('no section that supervisord knows'),
    ]);
  });
});
