import type { CONFIGS } from './config';

export interface Command {
  readonly run: string;
  readonly input?: string;
  /** It follows a log, and gets Ctrl-C once it has printed this. */
  readonly interruptAt?: string;
  /** supervisord lists processes as they happen to die, so their order is a matter of timing. */
  readonly stopsMany?: true;
  /** The output goes on, after this, in the server's or the client's own words. */
  readonly ownWords?: { readonly of: 'server' | 'client'; readonly after: string };
}

type Step =
  | string
  | Command
  | { readonly config: keyof typeof CONFIGS }
  | { readonly awaitStates: Record<string, string> }
  | { readonly awaitLog: [process: string, stream: 'Stdout' | 'Stderr'] }
  | { readonly awaitExit: true };

const stopping = (run: string): Command => ({ run, stopsMany: true });
/** A complaint, and then help. */
const misuse = (run: string, after: string): Command => ({ run, ownWords: { of: 'client', after: `${after}\n` } });
/** supervisorctl prints a Python exception. */
const exception = (run: string): Command => ({ run, ownWords: { of: 'client', after: 'error: ' } });
const running = (...names: string[]) => ({ awaitStates: Object.fromEntries(names.map((name) => [name, 'RUNNING'])) });
const POOL = ['pool:worker-0', 'pool:worker-1'];

const looking: Step[] = [
  running('web', 'mute', 'job', ...POOL),
  'status',
  'status web pool:*',
  'status pool:worker-1 web:web pool:',
  'status nobody nobody:* worker-0 pool',
  'status nobody slow',
  'pid',
  'pid web slow',
  'pid nobody pool:*',
  'pid all',
  'avail',
  'version',
];

const logs: Step[] = [
  { awaitLog: ['web', 'Stderr'] },
  { awaitLog: ['pool:worker-0', 'Stdout'] },
  'tail web',
  'tail -4 web',
  'tail web STDERR',
  'tail -4 pool:worker-0',
  'tail pool:worker-0 stderr',
  'tail mute',
  'tail nobody',
  'tail web sideways',
  'tail -x web',
  'tail -f',
  { run: 'tail -f web', interruptAt: 'web\n' },
  { run: 'tail -f web stderr', interruptAt: 'err\n' },
  'tail -f nobody',
  'maintail -1',
  'maintail 100',
  'clear web nobody',
  'tail web',
  'clear all',
  'tail pool:worker-0',
  'fg nobody',
  'fg slow',
  'fg web mute',
];

const acting: Step[] = [
  'start web',
  'start nobody',
  'start nobody:*',
  'start pool:*',
  'stop slow',
  'stop nobody nobody:*',
  'start slow',
  'restart slow',
  'stop slow web',
  'status slow web',
  'restart web nobody',
  stopping('stop pool:*'),
  'start pool:worker-1',
  'start pool:*',
  stopping('restart pool:*'),
  'signal USR1 web',
  'signal usr1 pool:*',
  'signal NOPE web',
  'signal NOPE pool:*',
  'signal USR1 slow',
  'signal USR1 nobody nobody:*',
  'signal CONT all',
  'signal 15 job',
  { awaitStates: { job: 'EXITED' } },
  'status job',
  'stop job',
];

const failures: Step[] = [
  'start missing',
  'start plain',
  'start crash',
  'start lost',
  { awaitStates: { crash: 'FATAL', lost: 'FATAL' } },
  'status',
  'stop crash',
  'pid crash',
  'restart crash',
  { awaitStates: { crash: 'FATAL' } },
];

const changing: Step[] = [
  'reread',
  'update',
  { config: 'broken' },
  { run: 'reread', ownWords: { of: 'server', after: 'ERROR: CANT_REREAD: ' } },
  'status web',
  { config: 'second' },
  'add extra',
  'reread',
  'avail',
  'add extra',
  'add extra',
  running('extra'),
  'remove extra',
  'remove nobody',
  'stop extra',
  'remove extra',
  'status extra',
  'update later nobody',
  'update',
  running('extra', 'later', ...POOL),
  'reread',
  'status',
  stopping('stop all'),
  'stop all',
  'start all',
  stopping('restart all'),
  'stop web',
  'reload',
  running('web', 'mute', 'extra', 'later', ...POOL),
  'status',
];

const mistakes: Step[] = [
  'frobnicate web',
  'open ftp://nowhere',
  misuse('start', 'requires a process name'),
  misuse('stop', 'requires a process name'),
  misuse('signal HUP', 'and a process name'),
  misuse('tail', 'too few arguments'),
  misuse('shutdown now', 'accepts no arguments'),
  exception('-p wrong status'),
  exception('-u eve stop web'),
  { run: '', input: 'pid web\n\nstatus nobody\nshutdown\nn\nopen unix://nothing.sock\nquit\nshutdown\n' },
];

const down: Step[] = [
  'shutdown',
  { awaitExit: true },
  'status',
  'start web',
  'tail web',
  'shutdown',
  exception('reread'),
];

export const SCRIPT = [...looking, ...logs, ...acting, ...failures, ...changing, ...mistakes, ...down];
