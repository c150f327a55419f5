import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { attempt } from '../../util/attempt';

const POLL_MS = 1000;

/**
 * Node restores the modes of its terminals as it ends, and aborts if one has hung up, since tcsetattr(3) then fails
 * with EIO. It does so at an exit, and in its own handlers of INT and TERM.
 */
export function avoidAbortAfterHangUp(): void {
  const terminals = [0, 1, 2].filter((descriptor) => isatty(descriptor));
  if (terminals.length === 0) return;
  const hungUp = (): number[] => terminals.filter((descriptor) => !isatty(descriptor));
  // Node passes over a descriptor that is closed.
  process.on('exit', () => hungUp().forEach((descriptor) => attempt(() => closeSync(descriptor))));
  // No HUP tells a job that its shell has disowned.
  const timer = setInterval(() => {
    if (hungUp().length === 0) return;
    clearInterval(timer);
    // Removing a signal's last listener leaves the system's default action, and not Node's handler.
    const listener = (): void => undefined;
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, listener).off(signal, listener);
  }, POLL_MS).unref();
}
