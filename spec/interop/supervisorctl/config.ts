const SERVER = `
[supervisord]
nodaemon = true
logfile = %(here)s/main.log
pidfile = %(here)s/main.pid
childlogdir = %(here)s

[unix_http_server]
file = %(here)s/rpc.sock
username = ada
password = secret

[rpcinterface:supervisor]
supervisor.rpcinterface_factory = supervisor.rpcinterface:make_main_rpcinterface

[supervisorctl]
serverurl = unix://%(here)s/rpc.sock
username = ada
password = secret
`;

export const SCRIPTS = {
  'talk.sh': `#!/bin/sh\ntrap '' USR1\necho "out <&> é $SUPERVISOR_PROCESS_NAME"\necho err >&2\nexec sleep 600\n`,
  'plain.txt': 'not a program\n',
};

const talker = (extra = '') => `command = %(here)s/talk.sh\nstartsecs = 0\n${extra}`;
const failing = (command: string) => `command = ${command}\nautostart = false\nstartretries = 0\nstartsecs = 5`;

const FIRST = {
  'program:web': talker('priority = 10\nstdout_logfile = %(here)s/web.out\nstderr_logfile = %(here)s/web.err'),
  'group:pool': 'programs = worker\npriority = 20',
  'program:worker': talker('numprocs = 2\nprocess_name = worker-%(process_num)s\nredirect_stderr = true'),
  'program:mute': talker('stdout_logfile = NONE'),
  'program:slow': 'command = sleep 600\nautostart = false\nstartsecs = 1',
  'program:job': 'command = sleep 600\nstartsecs = 0\nautorestart = false',
  'program:a-name-too-long-for-the-usual-column': talker('autostart = false'),
  'program:crash': failing('/bin/sh -c "exit 3"'),
  'program:missing': failing('%(here)s/nothing'),
  'program:plain': failing('%(here)s/plain.txt'),
  'program:lost': `${failing('sleep 600')}\ndirectory = %(here)s/nowhere`,
};

const SECOND = {
  'program:web': FIRST['program:web'],
  'group:pool': FIRST['group:pool'],
  'program:worker': `${FIRST['program:worker']}\nenvironment = CHANGED="yes"`,
  'program:mute': FIRST['program:mute'],
  'program:plain': FIRST['program:plain'],
  'program:extra': talker(),
  'program:later': talker('priority = 5'),
};

const render = (sections: Record<string, string>) =>
  [SERVER, ...Object.entries(sections).map(([name, keys]) => `[${name}]\n${keys}\n`)].join('\n');

export const CONFIGS = {
  first: render(FIRST),
  second: render(SECOND),
  broken: render({ ...SECOND, 'program:extra': talker('startretries = many') }),
};
