let address: string | undefined;

/**
 * Takes NOTIFY_SOCKET out of the environment, and returns it at every call. A service that inherited it would report
 * the whole unit as ready or stopping, or make itself the unit's main process (sd_notify(3)).
 */
export function takeNotifySocket(): string | undefined {
  address ??= process.env.NOTIFY_SOCKET || undefined;
  delete process.env.NOTIFY_SOCKET;
  return address;
}
