import { type Child, type Contender, numberedLogs, printedBy, requireProgram, ROTATION } from './contender';

/** With no `startsecs` a child counts as started at once, as it does under the others. */
const section = ({ name, program, logs }: Child) => [
  `[program:${name}]`,
  `command=${program}`,
  'autorestart=true',
  'startsecs=0',
  'redirect_stderr=true',
  ...(logs
    ? [
        `stdout_logfile=${logs}/out.log`,
        `stdout_logfile_maxbytes=${ROTATION.bytes}`,
        `stdout_logfile_backups=${ROTATION.backups}`,
      ]
    : []),
];

export const supervisord: Contender = {
  name: 'supervisord',
  version() {
    requireProgram('supervisord', 'supervisor');
    return printedBy('supervisord', '--version');
  },
  prepare(arena, children) {
    const lines = [
      '[supervisord]',
      'nodaemon=true',
      'silent=true',
      `childlogdir=${arena.folder}`,
      '[unix_http_server]',
      `file=${arena.path('supervisor.sock')}`,
      '[rpcinterface:supervisor]',
      'supervisor.rpcinterface_factory=supervisor.rpcinterface:make_main_rpcinterface',
      '[supervisorctl]',
      `serverurl=unix://${arena.path('supervisor.sock')}`,
      // It stops one group at a time, and may wait a second for each.
      '[group:bench]',
      `programs=${children.map(({ name }) => name).join()}`,
      ...children.flatMap(section),
    ];
    return ['supervisord', '-c', arena.write('supervisord.conf', `${lines.join('\n')}\n`)];
  },
  stop: 'SIGTERM',
  status: {
    command: (arena) => ['supervisorctl', '-c', arena.path('supervisord.conf'), 'status'],
    running: /RUNNING/g,
  },
  logFiles: numberedLogs,
};
