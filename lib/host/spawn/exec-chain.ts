// What a spawn cannot do itself is done by programs that exec one another, and so share the main process's pid:
// sh for limits, setpriv to change user, and env to undo what those did to the environment.
import { existsSync } from 'node:fs';
import { formatMarker, UNSTAMPED, type Marker } from '../processes/env-marker';
import type { Spawn, Stdio } from '../system';
import { dropPrivilegesCommand } from './drop-privileges';
import { findTool } from './executable';
import type { ResolvedSpawn } from './resolve';
import { ANNOUNCE, wrap } from './exit-shim';

interface Circumstances {
  readonly stdio: Stdio;
  readonly mark?: { readonly name: string; readonly marker: Marker };
  /** The marker must name the main process, even if that takes a shell. */
  readonly stamped?: boolean;
  /** The descriptor of a file for the wrapper to report to. */
  readonly report?: number;
}

/** Shells set these unasked. */
const ADDED = ['PWD', 'OLDPWD', 'SHLVL', '_'];

/** Names that a shell would drop or change, or that could steer a helper while it is still root. */
const DELICATE = new RegExp(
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

export function spawnFor(plan: ResolvedSpawn, { stdio, mark, stamped, report }: Circumstances): Spawn {
  const { file, argv, directory, account, setup } = plan;
  const marker = mark ? formatMarker(mark.marker) : '';
  if (!account && setup.length === 0 && !stamped && report === undefined) {
    return { file, argv, directory, stdio, env: mark ? { ...plan.env, [mark.name]: marker } : plan.env };
  }

  // Delicate variables travel under other names, and no value ever stands in a lasting command line.
  const variables = Object.entries(plan.env);
  const carriers = variables
    .filter(([name]) => DELICATE.test(name))
    .map(([name, value], index) => [`SIMPLEVISOR_CARRY_${index}`, `${name}=${value}`] as const);
  const env = {
    ...Object.fromEntries([...variables.filter(([name]) => !DELICATE.test(name)), ...carriers]),
    ...(mark && { [mark.name]: `${marker}:${UNSTAMPED}` }),
  };
  const become = account && dropPrivilegesCommand(account);
  const restore = [
    findTool('env') ?? '/usr/bin/env',
    ...[...ADDED, ...carriers.map(([name]) => name)].flatMap((name) => ['-u', name]),
    '--',
  ];
  const script = [
    ...(mark ? [`${mark.name}=${marker}:$$`] : []),
    ...(report === undefined ? [] : [ANNOUNCE]),
    ...setup,
    ['exec', ...[...(become ?? []), ...restore].map(quote), ...carriers.map(([name]) => `"$${name}"`), '"$@"'].join(
      ' ',
    ),
  ].join(' && ');
  // env would take a program with `=` in its name for one more variable.
  const program = argv[0]?.includes('=') ? [findTool('nice') ?? 'nice', '-n', '0', ...argv] : argv;
  const shell = ['/bin/sh', '-c', script, 'simplevisor-ts', ...program];

  return {
    file: '/bin/sh',
    argv: report === undefined ? shell : wrap(shell),
    directory,
    env,
    stdio: report === undefined ? stdio : [...stdio, report],
    ids: account && !become ? { uid: account.uid, gid: account.gid } : undefined,
  };
}

function quote(word: string): string {
  return /^[\w/=,.-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
