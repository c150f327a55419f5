import { attempt } from '../../util/attempt';
import { loadLibc } from './libc';

/**
 * Keeps the real-time signals from ending us, as they do by default (signal(7)). Node has no names for them, and so no
 * listeners. They get a handler that does nothing, since children would inherit SIG_IGN across execve(2).
 */
export function ignoreRealtimeSignals(): void {
  const libc = loadLibc();
  if (!libc) return;
  attempt(() => {
    // getpid(2) is safe in a handler, and has no effect.
    const harmless = libc.bind<(library: null, name: string) => unknown>('void *dlsym(void *, const char *)')(
      null,
      'getpid',
    );
    const handle = libc.bind<(signal: number, handler: unknown) => unknown>('void *signal(int, void *)');
    const last = libc.bind<() => number>('int __libc_current_sigrtmax()')();
    const first = libc.bind<() => number>('int __libc_current_sigrtmin()')();
    for (let signal = first; signal <= last; signal++) handle(signal, harmless);
  });
}
