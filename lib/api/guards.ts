import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Credentials } from '../model/config';
import { isLoopback } from '../model/endpoint';
import { attempt } from '../util/attempt';
import { HttpError, type HttpRoute, READ_ONLY } from './http';

export interface AuthPolicy {
  readonly credentials?: Credentials;
  /** The configured host of a port that is bound to loopback. */
  readonly loopbackHost?: string;
  readonly hasTls?: boolean;
  readonly isReadOnly?: boolean;
}

const SHA = '{SHA}';

/** Throws an `HttpError` unless the request may go on to its route. */
export function admit({ host, origin, authorization }: IncomingHttpHeaders, policy: AuthPolicy): void {
  // A browser adds the password that it remembers to the requests of any page (cross-site request forgery).
  if (origin !== undefined && !isSameOrigin(origin, host, policy))
    throw new HttpError(403, 'requests from the pages of other sites are refused');
  if (policy.credentials) {
    if (isAuthorised(authorization, policy.credentials)) return;
    throw new HttpError(401, 'a user name and password are needed', { 'www-authenticate': 'Basic realm="default"' });
  }
  // A site can point its own name at 127.0.0.1, and then passes the check of origin (DNS rebinding).
  if (policy.loopbackHost !== undefined && host !== undefined && !isLocal(host, policy.loopbackHost))
    throw new HttpError(403, 'with no password this port answers only to localhost; set one to use another name');
}

export function admitToRoute({ servesReadOnly }: HttpRoute, { isReadOnly }: AuthPolicy): void {
  if (isReadOnly && !servesReadOnly) throw new HttpError(403, READ_ONLY, {}, 'read_only');
}

/** Without TLS of our own the page may have either scheme, since a proxy in front may add it. */
function isSameOrigin(origin: string, host = '', { hasTls }: AuthPolicy): boolean {
  const page = attempt(() => new URL(origin));
  // Anyone on the network can forge a page that comes in clear under our name.
  if (hasTls && page?.protocol !== 'https:') return false;
  return (
    page !== undefined && page.host !== '' && page.host === attempt(() => new URL(`${page.protocol}//${host}`).host)
  );
}

function isLocal(host: string, configured: string): boolean {
  const name = attempt(() => new URL(`http://${host}`).hostname);
  return name !== undefined && (isLoopback(name) || name === configured.toLowerCase());
}

function isAuthorised(header = '', { username, password }: Credentials): boolean {
  const given = Buffer.from(/^Basic +(\S+)$/i.exec(header)?.[1] ?? '', 'base64');
  const colon = given.indexOf(':');
  if (colon === -1) return false;
  const secret = given.subarray(colon + 1);
  // Both are always compared, so the time taken does not tell which was wrong.
  const rightUser = isSame(given.subarray(0, colon), username);
  const rightPassword = password.startsWith(SHA)
    ? isSame(createHash('sha1').update(secret).digest('hex'), password.slice(SHA.length).toLowerCase())
    : isSame(secret, password);
  return rightUser && rightPassword;
}

/** Compares digests, because `timingSafeEqual` needs inputs of equal length. */
function isSame(given: Buffer | string, wanted: string): boolean {
  const digestOf = (text: Buffer | string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digestOf(given), digestOf(wanted));
}
