import { createSecureContext, type SecureContext } from 'node:tls';
import { attempt } from '../util/attempt';
import { readCertificates } from '../util/certificates';

interface NativeContext {
  addCACert(pem: string): void;
}

/**
 * Trusts the authorities in a PEM file as well as the usual ones. Node's `ca` option replaces those, and Node 20 cannot
 * list them where they are the system's, as with `--use-openssl-ca`. So the file is added to a default context.
 */
export function contextTrusting(caFile: string): SecureContext {
  const secureContext = createSecureContext();
  const native = secureContext.context as NativeContext;
  native.addCACert(readCertificates(caFile));
  // Node 20 drops these from a context that is added to. It has itself warned of a file that it cannot read.
  const { NODE_EXTRA_CA_CERTS: extraFile } = process.env;
  const extra = extraFile && attempt(() => readCertificates(extraFile));
  if (extra) native.addCACert(extra);
  return secureContext;
}
