/** An empty `host` is every interface. */
export type Endpoint =
  | { readonly kind: 'tcp'; readonly host: string; readonly port: number }
  | { readonly kind: 'unix'; readonly file: string; readonly mode?: number; readonly owner?: Ownership };

/** Each field is a name or a numeric id. */
export interface Ownership {
  readonly user: string;
  readonly group?: string;
}

export const ADDRESS_IN_USE = 'another program is listening there; stop it, or choose another address';
export const NOT_A_SOCKET = 'a file that is no socket is there; move it, or choose another address';

/** Accepts an IP address or a host name. */
export function isLoopback(host: string): boolean {
  return /^(localhost\.?|(::ffff:)?127(\.\d+){3}|::1|\[::1\])$/i.test(host);
}

/** Writes an endpoint in the config's syntax. */
export function describeEndpoint(endpoint: Endpoint): string {
  if (endpoint.kind === 'unix') return `unix://${endpoint.file}`;
  return `tcp://${endpoint.host.includes(':') ? `[${endpoint.host}]` : endpoint.host || '*'}:${endpoint.port}`;
}
