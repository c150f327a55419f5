/** Who holds the store's lock: `start`, `single`, a full `stop` that found no daemon to ask, or another such command. */
export type Role = 'daemon' | 'single' | 'stop' | 'command';
