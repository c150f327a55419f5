/** A net.Server would take the connections that are meant for the children, so a socket here is a bare descriptor. */
export interface SocketDescriptor {
  /** It closes on exec. */
  readonly number: number;
  /** It may be called again, to change the backlog. */
  listen(backlog: number): void;
  /** This affects every process that shares the socket (fcntl(2)). */
  makeBlocking(): void;
  close(): void;
}
