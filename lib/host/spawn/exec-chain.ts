// What a spawn cannot do is done by programs that exec one another, and so all have the main process's pid: sh sets
// limits, nice sets the priority, setpriv changes user, and env undoes what they did to the environment.
import { existsSync } from 'node:fs';
import { shellQuote } from '../../util/shell-quote';
import { UNSTAMPED, type Marker } from '../processes/env-marker';
import type { SpawnRequest, Stdio } from '../system';
import { dropPrivilegesCommand } from './drop-privileges';
import { findTool } from './executable';
import { ANNOUNCE_PID, TAKE_TERMINAL, TERMINAL_WRAPPER_ARGV, WRAPPER_ARGV } from './exit-shim';
import type { ResolvedSpawn } from './resolve';

interface ChainOptions {
  readonly stdio: Stdio;
  readonly mark?: { readonly name: string; readonly marker: Marker };
  /** The marker must hold the main process's pid, even if a shell is needed only for that. */
  readonly stamped?: boolean;
  /** The descriptor of the exit file. When it is given, the command runs under the wrapper shell. */
  readonly exitFd?: number;
  /** Its stdout is a terminal, which is to be the controlling one of its session. */
  readonly onTerminal?: boolean;
  /** A listening socket, to be passed as sd_listen_fds(3) expects it. */
  readonly socket?: number;
}

/** The wrapper shell has descriptors 3 and 4, so the socket arrives as 5. Only the child itself knows its pid. */
const PASS_SOCKET = 'exec 3<&5 4<&- 5<&- && export LISTEN_FDS=1 LISTEN_PID=$$';

/** Shells add these variables by themselves. */
const SHELL_VARIABLES = ['PWD', 'OLDPWD', 'SHLVL', '_'];

/** Variables that a shell would drop or change, or that could influence a helper while it is still root. */
const SENSITIVE = new RegExp(
  [
    '^(\\d|LD_|DYLD_|BASH|PERL|MALLOC_|GLIBC_|LC_)|\\W',
    '^(PWD|OLDPWD|SHLVL|_|IFS|ENV|PS[1-4]|OPTIND|OPTARG|OPTERR|PPID|LINENO|RANDOM|SECONDS|E?UID|GROUPS|SHELLOPTS)$',
    '^(LANG|GCONV_PATH|LOCPATH|NLSPATH|POSIXLY_CORRECT)$',
  ].join('|'),
);

/** A container may have neither program. */
export function canStamp(): boolean {
  return existsSync('/bin/sh') && findTool('env') !== undefined;
}

export function execChain(resolved: ResolvedSpawn, options: ChainOptions): SpawnRequest {
  const { stdio, mark, stamped, exitFd, onTerminal, socket } = options;
  const { file, argv, directory, account, nice } = resolved;
  const setup = socket === undefined ? resolved.setup : [PASS_SOCKET, ...resolved.setup];
  const marker = mark ? `${mark.marker.key}:${mark.marker.nonce}` : '';
  if (!account && setup.length + nice.length === 0 && !stamped && !onTerminal && exitFd === undefined) {
    return { file, argv, directory, stdio, env: mark ? { ...resolved.env, [mark.name]: marker } : resolved.env };
  }

  // Sensitive variables pass through the chain under other names. No value stays in a command line that lasts.
  const variables = Object.entries(resolved.env);
  const carriers = variables
    .filter(([name]) => SENSITIVE.test(name))
    .map(([name, value], index) => [`SIMPLEVISOR_CARRY_${index}`, `${name}=${value}`] as const);
  const env = {
    ...Object.fromEntries([...variables.filter(([name]) => !SENSITIVE.test(name)), ...carriers]),
    ...(mark && { [mark.name]: `${marker}:${UNSTAMPED}` }),
  };
  const dropPrivileges = account && dropPrivilegesCommand(account);
  const restore = [
    findTool('env') ?? '/usr/bin/env',
    ...[...SHELL_VARIABLES, ...carriers.map(([name]) => name)].flatMap((name) => ['-u', name]),
    '--',
  ];
  const helpers = [...nice, ...(dropPrivileges ?? []), ...restore].map(shellQuote);
  const script = [
    ...(mark ? [`${mark.name}=${marker}:$$`] : []),
    ...(exitFd === undefined ? [] : [ANNOUNCE_PID]),
    ...(onTerminal && exitFd === undefined ? [TAKE_TERMINAL] : []),
    ...setup,
    ['exec', ...helpers, ...carriers.map(([name]) => `"$${name}"`), '"$@"'].join(' '),
  ].join(' && ');
  // env(1) would take a program with `=` in its name for a variable, so `nice` runs it instead.
  const program = argv[0]?.includes('=') ? [findTool('nice') ?? 'nice', '-n', '0', ...argv] : argv;
  const shell = ['/bin/sh', '-c', script, 'simplevisor-ts', ...program];

  return {
    file: '/bin/sh',
    argv: exitFd === undefined ? shell : [...(onTerminal ? TERMINAL_WRAPPER_ARGV : WRAPPER_ARGV), ...shell],
    directory,
    env,
    stdio: [...stdio, ...extraDescriptors(options)],
    ids: account && !dropPrivileges ? { uid: account.uid, gid: account.gid } : undefined,
  };
}

/** Those from 3 up. */
function extraDescriptors({ exitFd, socket }: ChainOptions): Stdio {
  if (socket !== undefined) return [exitFd ?? 'ignore', 'ignore', socket];
  return exitFd === undefined ? [] : [exitFd];
}
