import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { codeOf } from '../../util/errors';

const UNKNOWN_AUTHORITY = /SELF_SIGNED|^UNABLE_TO_(?:GET_ISSUER|VERIFY_LEAF)/;

/** Gives a failed TLS handshake the name of its server and a cure. Any other error is returned as it is. */
export function explainHandshake(error: Error, socket: Socket | null, url: string): Error {
  const code = codeOf(error) ?? '';
  if (code === 'EPROTO')
    return new Error(`${url} failed the TLS handshake; if it has no tls, use http://`, { cause: error });
  if (!(socket as TLSSocket | null)?.authorizationError) return error;
  return new Error(`the certificate of ${url} is refused (${error.message}); ${cureFor(code)}`, { cause: error });
}

function cureFor(code: string): string {
  if (UNKNOWN_AUTHORITY.test(code)) return 'give its authority with --ca, or as "ca" in the config';
  return code === 'ERR_TLS_CERT_ALTNAME_INVALID' ? 'use a name that it is made for' : 'have it renewed';
}
