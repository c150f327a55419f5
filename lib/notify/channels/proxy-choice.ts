import { BlockList, isIP } from 'node:net';
import { attempt } from '../../util/attempt';

const LOOPBACK = ['localhost', '127.0.0.0/8', '::1'];

/** The proxy that the environment names for a URL. A name in lower case beats the same in upper case, as in curl. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const given = (name: string): string | undefined => [name, name.toUpperCase()].find((each) => env[each]?.trim());
  const [variable, exceptions] = [given(url.protocol === 'https:' ? 'https_proxy' : 'http_proxy'), given('no_proxy')];
  if (variable === undefined) return undefined;
  if (exceptions && env[exceptions]?.split(/[\s,]+/).some((entry) => covers(entry, url))) return undefined;

  const text = String(env[variable]).trim();
  const proxy = attempt(() => new URL(text.includes('://') ? text : `http://${text}`));
  // On another machine, a proxy would take our loopback for its own.
  if (isLoopback(url) && !(proxy && isLoopback(proxy))) return undefined;
  if (proxy?.protocol === 'http:' || proxy?.protocol === 'https:') return proxy;
  // The value is not quoted, since it may hold a password.
  throw new Error(`${variable} is not an http:// or https:// URL, set it to one or add ${hostOf(url)} to NO_PROXY`);
}

/** An IPv6 address comes without its brackets. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[(.*)\]$/, '$1');
}

export function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}

function isLoopback(url: URL): boolean {
  return LOOPBACK.some((entry) => covers(entry, url));
}

/** Whether one entry of NO_PROXY covers a URL. No name is looked up. */
function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const [, name = entry, port] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && Number(port) !== portOf(url)) return false;
  const host = hostOf(url).replace(/\.$/, '');
  if (isIP(host)) return isInRange(host, name);
  const domain = name.toLowerCase().replace(/^\*?\.|\.$/g, '');
  return domain !== '' && `.${host}`.endsWith(`.${domain}`);
}

/** `range` is an address, alone or with a prefix length. Any other text holds nothing. */
function isInRange(address: string, range: string): boolean {
  const [, network = '', bits] = /^([^/]*)(?:\/(\d+))?$/.exec(range) ?? [];
  const [family, maxBits] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  const length = Number(bits ?? maxBits);
  if (isIP(network) !== isIP(address) || length > maxBits) return false;
  const list = new BlockList();
  list.addSubnet(network, length, family);
  return list.check(address, family);
}
