import { fromEvent, Subscription, throttleTime } from 'rxjs';
import { ignoreRealtimeSignals } from '../host/linux/realtime-signals';
import type { Runtime } from '../runtime/runtime';

// What each signal does to a process that holds a tree. A handler is also what lets a signal reach pid 1 at all
// (pid_namespaces(7)).

/** Under npm, one Ctrl-C arrives twice within this time: from the terminal, and forwarded by npm. */
const DUPLICATE_SIGINT_MS = 250;

type SignalAction = 'stop' | 'reload' | 'reopen_logs' | 'warn_of_cpu' | 'ignore';

/**
 * The signals that are missing here are left alone on purpose. WINCH, CHLD, URG and CONT end nothing. Node ignores PIPE
 * and XFSZ, and `main.ts` USR1. TSTP, TTIN and TTOU are the shell's job control. After a real SEGV, BUS, FPE, ILL, TRAP
 * or SYS it is not safe to go on.
 */
const ACTIONS = {
  SIGTERM: 'stop',
  SIGINT: 'stop',
  SIGQUIT: 'stop',
  // LXC halts a container with it.
  SIGPWR: 'stop',
  SIGHUP: 'reload',
  SIGUSR2: 'reopen_logs',
  SIGXCPU: 'warn_of_cpu',
  // A real abort(3) ends us whatever the handler does.
  SIGABRT: 'ignore',
  SIGALRM: 'ignore',
  SIGVTALRM: 'ignore',
  SIGPROF: 'ignore',
  SIGIO: 'ignore',
  SIGSTKFLT: 'ignore',
} as const satisfies Partial<Record<NodeJS.Signals, SignalAction>>;

type Handlers = Record<'stop' | 'reload', (signal: string) => void>;

/** Installs the handlers until the result is unsubscribed. The caller says what a stop and a reload are. */
export function handleSignals(runtime: Runtime, own: Handlers): Subscription {
  const warned = new Set<string>();
  const warnOnce = (signal: string, message: string): void => {
    if (!warned.has(signal)) runtime.log('warning', message);
    warned.add(signal);
  };
  const handlers: Record<SignalAction, (signal: string) => void> = {
    ...own,
    reopen_logs: () => runtime.capture.reopen(),
    warn_of_cpu: (signal) =>
      warnOnce(
        signal,
        `${signal}: we are past our soft limit on CPU time, and the hard one kills us; lift "ulimit -t"`,
      ),
    ignore: (signal) => warnOnce(signal, `${signal} is ignored; send SIGTERM to stop the supervisor`),
  };
  const installed = new Subscription();
  for (const [signal, action] of Object.entries(ACTIONS)) {
    if (signal === 'SIGPROF' && isProfiled()) continue;
    const received$ = fromEvent(process, signal);
    const distinct$ = signal === 'SIGINT' ? received$.pipe(throttleTime(DUPLICATE_SIGINT_MS)) : received$;
    installed.add(distinct$.subscribe(() => handlers[action](signal)));
  }
  ignoreRealtimeSignals();
  return installed;
}

/**
 * For `single`, and any other command that does its own work. It was never going to outlive the services, so a signal
 * only makes it leave early, with its work stored and their output handed over. A second one ends it at once.
 */
export function handleSignalsWithoutDaemon(runtime: Runtime): Subscription {
  let isLeaving = false;
  const leave = (signal: string): void => {
    if (isLeaving) return dieOf(signal);
    isLeaving = true;
    // A shell ends its script at Ctrl-C only if the command died of it.
    if (signal === 'SIGINT') process.once('exit', () => dieOf(signal));
    runtime.tree.detach();
  };
  // A closed terminal can send HUP twice, from the shell and from the kernel.
  return handleSignals(runtime, { stop: leave, reload: (signal) => isLeaving || leave(signal) });
}

/** QUIT would dump core, so TERM stands in for all but INT. */
function dieOf(received: string): void {
  const signal = received === 'SIGINT' ? received : 'SIGTERM';
  process.removeAllListeners(signal).kill(process.pid, signal);
}

/** V8's profiler takes its samples with PROF. */
function isProfiled(): boolean {
  return /--(?:cpu-prof|prof|inspect)\b/.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '));
}
