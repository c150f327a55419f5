import { type Endpoint, isLoopback } from '../../model/endpoint';
import type { StopSpec } from '../../model/spec';
import { resolvePath } from '../../util/links';
import { refuse } from './value-error';

const UNIX = 'unix://';

/** Parses `6400`, `db:6400` or `[::1]:6400`. */
export function parseAddress(text: string): { host: string; port: number } {
  const [, bracketed, named, digits] = /^(?:(?:\[([\da-f:.]+)\]|([^\s:/[\]]+)):)?(\d+)(?:\.0)?$/i.exec(text) ?? [];
  const port = Number(digits);
  if (!(port >= 1 && port <= 65_535)) refuse('use a port from 1 to 65535, or host:port');
  return { host: bracketed ?? named ?? '127.0.0.1', port };
}

/** Parses `unix://path` or `tcp://host:port`. An empty host or `*` means every interface. */
export function parseEndpoint(text: string): Endpoint {
  if (text.startsWith(UNIX) && text !== UNIX) return { kind: 'unix', file: text.slice(UNIX.length) };
  const address = /^tcp:\/\/(.*:\d+)\/?$/i.exec(text)?.[1] ?? refuse('use tcp://host:port or unix://path');
  const portAlone = /^\*?:(\d+)$/.exec(address)?.[1];
  return { kind: 'tcp', ...parseAddress(portAlone ?? address), ...(portAlone && { host: '' }) };
}

export function checkServerUrl(url: string): string {
  const isValid = url.startsWith(UNIX) ? url !== UNIX : /^https?:\/\//.test(url) && URL.canParse(url);
  return isValid ? url : refuse('use http://host:port, https://host:port or unix://path');
}

export function parseStopUrl(text: string): NonNullable<StopSpec['request']> {
  const [, method = 'GET', url = ''] = /^(?:(GET|POST|PUT|DELETE)\s+)?(https?:\/\/\S+)$/i.exec(text) ?? [];
  return URL.canParse(url)
    ? { method: method.toUpperCase(), url }
    : refuse('use an http:// or https:// URL, alone or after POST, PUT or DELETE');
}

/** Resolves the path of a `unix://` URL, and leaves any other URL as it is. */
export function withAbsolutePath(url: string, directory: string): string {
  return url.startsWith(UNIX) ? UNIX + resolvePath(directory, url.slice(UNIX.length)) : url;
}

export function isLocal(address: string): boolean {
  const endpoint = parseEndpoint(address);
  return endpoint.kind === 'unix' || isLoopback(endpoint.host);
}
