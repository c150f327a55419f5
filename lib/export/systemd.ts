import { INTERNAL_ERROR_EXIT_CODE, UsageError } from '../util/errors';
import type { SupervisorInvocation } from './invocation';
import { comment, type Exported, labelFor, oneLine, UNPRINTABLE } from './text';
import { secondsToStart, secondsToStop } from './timing';

const PRESET_VARIABLES = ['HOME', 'LOGNAME', 'PATH', 'SHELL', 'USER'];

/** `user` is whoever exports, since the default store depends on the user. */
export function exportSystemd(invocation: SupervisorInvocation, user: string): Exported {
  const { root, settings } = invocation.config;
  const name = `simplevisor-${labelFor(root.name)}`;
  const needed = invocation.variables.filter((variable) => !PRESET_VARIABLES.includes(variable));
  const envFile = needed.length > 0 && `/etc/default/${name}`;
  const warnings = envFile ? [`the config needs ${needed.join(', ')}: set each in ${envFile}, as NAME='value'`] : [];
  const lines = [
    `# Save this as /etc/systemd/system/${name}.service, and run: systemctl enable --now ${name}`,
    '[Unit]',
    `Description=The ${literal(oneLine(root.name))} supervision tree`,
    'Wants=network-online.target',
    'After=network-online.target remote-fs.target nss-user-lookup.target',
    '# However often the supervisor has crashed, its children need it back.',
    'StartLimitIntervalSec=0',
    '',
    '[Service]',
    '# The start is over when the tree has started, and fails if the config is wrong.',
    'Type=notify',
    '# On the portable host a helper process sends the message. No service is told of the socket.',
    'NotifyAccess=all',
    // We become the config's user ourselves, once root has read the file and raised the limits.
    `User=${settings.self?.user === undefined ? user : 'root'}`,
    invocation.directory !== undefined && `WorkingDirectory=${folder(invocation.directory)}`,
    `Environment=${quoted(`PATH=${invocation.searchPath}`)}`,
    ...warnings.map(comment),
    envFile && `EnvironmentFile=${envFile}`,
    `ExecStart=${commandLine(invocation, 'start', '--nodaemon')}`,
    `ExecReload=${commandLine(invocation, 'reload')}`,
    `SyslogIdentifier=${name}`,
    '# The supervisor alone is signalled. It stops the tree in order, and after a crash it adopts what still runs.',
    settings.cluster !== undefined &&
      '# Keep this: the guard must outlive the supervisor, to end what is placed here before its lease runs out.',
    'KillMode=process',
    '# Back after a signal or an internal error, but not when the root has given up or the config is wrong.',
    'Restart=on-abnormal',
    `RestartForceExitStatus=${INTERNAL_ERROR_EXIT_CODE}`,
    'RestartSec=1',
    "# A service that runs out of memory is its supervisor's business, and no reason to stop the others.",
    'OOMPolicy=continue',
    'TasksMax=infinity',
    '# From the timeouts in the tree. The first bounds a reload, while a start asks for more time as it needs it.',
    `TimeoutStartSec=${secondsToStop(root) + secondsToStart(root)}`,
    `TimeoutStopSec=${secondsToStop(root)}`,
    '',
    '[Install]',
    'WantedBy=multi-user.target',
  ];
  return { text: lines.filter((line) => line !== false).join('\n'), warnings };
}

function commandLine({ node, args }: SupervisorInvocation, ...command: string[]): string {
  // systemd takes these characters in an argument, but not in the name of the program.
  const program = /["'\\$\p{Cc}]/u.test(node) ? ['/usr/bin/env', node] : [node];
  return [...program, ...args, ...command].map((word) => quoted(word.split('$').join('$$'))).join(' ');
}

function quoted(word: string): string {
  if (/^[\w./:=,+-]+$/.test(word)) return word;
  const bytes = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '\\x$&');
  return `"${literal(word).replace(/["\\]/g, '\\$&').replace(UNPRINTABLE, bytes)}"`;
}

/** `WorkingDirectory=` takes no quotes. An added slash keeps a last space or backslash from being read as syntax. */
function folder(path: string): string {
  if (/\p{Cc}/u.test(path))
    throw new UsageError(`a unit cannot start in "${oneLine(path)}"; export from a folder with a plainer name`);
  return literal(path).replace(/[\s\\]$/, '$&/');
}

/** Escapes the `%` of specifiers (systemd.unit(5)). */
function literal(text: string): string {
  return text.replaceAll('%', '%%');
}
