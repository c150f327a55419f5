import { resolve } from 'node:path';
import { type Endpoint, isLoopback } from '../../model/endpoint';
import { parseAddress } from './address';
import { refuse } from './value-error';

const UNIX = 'unix://';

/** Parses `unix://path` or `tcp://host:port`. An empty host or `*` means every interface. */
export function parseEndpoint(text: string): Endpoint {
  if (text.startsWith(UNIX) && text !== UNIX) return { kind: 'unix', file: text.slice(UNIX.length) };
  const address = /^tcp:\/\/(.*:\d+)\/?$/i.exec(text)?.[1] ?? refuse('use tcp://host:port or unix://path');
  const portAlone = /^\*?:(\d+)$/.exec(address)?.[1];
  return { kind: 'tcp', ...parseAddress(portAlone ?? address), ...(portAlone && { host: '' }) };
}

export function checkServerUrl(url: string): string {
  const isValid = url.startsWith(UNIX) ? url !== UNIX : url.startsWith('http://') && URL.canParse(url);
  return isValid ? url : refuse('use http://host:port or unix://path');
}

/** Resolves the path of a `unix://` URL, and leaves any other URL as it is. */
export function withAbsolutePath(url: string, directory: string): string {
  return url.startsWith(UNIX) ? UNIX + resolve(directory, url.slice(UNIX.length)) : url;
}

export function isLocal(endpoint: Endpoint): boolean {
  return endpoint.kind === 'unix' || isLoopback(endpoint.host);
}
