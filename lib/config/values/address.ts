import { refuse } from './value-error';

/** Parses `6400`, `db:6400` or `[::1]:6400`. */
export function parseAddress(text: string): { host: string; port: number } {
  const [, bracketed, named, digits] = /^(?:(?:\[([\da-f:.]+)\]|([^\s:/[\]]+)):)?(\d+)(?:\.0)?$/i.exec(text) ?? [];
  const port = Number(digits);
  if (!(port >= 1 && port <= 65_535)) refuse('use a port from 1 to 65535, or host:port');
  return { host: bracketed ?? named ?? '127.0.0.1', port };
}
