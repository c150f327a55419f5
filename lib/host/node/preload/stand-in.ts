import type { Handle } from './internals';

const LONGEST_DELAY_MS = 2 ** 31 - 1;

/**
 * What a server gets in place of its listening socket. We can then close the socket while the server stays open, so that
 * the program lives to run its own shutdown, and its `server.close()` succeeds.
 */
export class StandIn implements Handle {
  onconnection?: Handle['onconnection'];
  readonly getsockname?: Handle['getsockname'];
  private socket?: Handle;
  /** This keeps the process alive as the socket would. */
  private readonly timer = setInterval(() => undefined, LONGEST_DELAY_MS);

  constructor(socket: Handle) {
    this.socket = socket;
    socket.unref();
    socket.onconnection = (errno, client) => this.onconnection?.(errno, client);
    const address = {};
    if (socket.getsockname?.(address) === 0) this.getsockname = (into) => (Object.assign(into, address), 0);
  }

  listen(): number {
    return 0;
  }

  ref(): void {
    this.timer.ref();
  }

  unref(): void {
    this.timer.unref();
  }

  stopAccepting(): void {
    this.socket?.close();
    this.socket = undefined;
  }

  close(callback?: () => void): void {
    this.stopAccepting();
    clearInterval(this.timer);
    if (callback) process.nextTick(callback);
  }
}
