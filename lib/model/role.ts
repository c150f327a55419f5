/** Who holds the store's lock: `start`, `single`, or another command that found no daemon to ask. */
export type Role = 'daemon' | 'single' | 'command';
