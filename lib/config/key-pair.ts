import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { TlsSpec } from '../model/config';
import { attempt } from '../util/attempt';
import { readCertificates } from '../util/certificates';
import { codeOf, messageOf } from '../util/errors';
import { readTextFile } from '../util/text-file';
import { ConfigError, describe } from './source/problems';
import { type TlsKey, tlsOriginOf } from './tls-origins';

/** A certificate and its key in PEM, which are known to belong together. */
export interface KeyPair {
  readonly cert: string;
  readonly key: string;
  readonly validFrom: Date;
  readonly validTo: Date;
}

const CURES: Readonly<Record<string, string>> = {
  ENOENT: 'create it, or correct the path',
  ENOTDIR: 'correct the path',
  EACCES: 'let the user that supervises read it',
};

/** Throws a `ConfigError` at the key that names the faulty file. No message quotes a file's content. */
export function readKeyPair(spec: TlsSpec): KeyPair {
  const { cert, leaf } = blaming(spec, 'cert', readChain);
  const { key, privateKey } = blaming(spec, 'key', readPrivateKey);
  blaming(spec, 'key', (file) => {
    // OpenSSL itself would accept a key of another algorithm, and then fail every handshake.
    if (leaf.checkPrivateKey(privateKey)) return;
    throw new Error(
      `${file} is not the key of the first certificate in ${spec.cert}, name the key that it was made for`,
    );
  });
  blaming(spec, 'cert', (file) => assertServable(file, cert, key));
  return { cert, key, validFrom: new Date(leaf.validFrom), validTo: new Date(leaf.validTo) };
}

/** Says why clients will refuse the certificate at this time, if they will. */
export function dateProblemOf(spec: TlsSpec, { validFrom, validTo }: KeyPair, now = new Date()): string | undefined {
  const about = (fault: string): string =>
    describe(tlsOriginOf(spec, 'cert'), `the certificate in ${spec.cert} ${fault}`);
  if (now > validTo) return about(`expired at ${validTo.toISOString()}, renew it and reload`);
  return now < validFrom ? about(`is not valid until ${validFrom.toISOString()}, check the clock`) : undefined;
}

/** Throws a `ConfigError` at the key, unless its file holds certificates. */
export function checkAuthorities(spec: { readonly ca: string }): void {
  blaming(spec, 'ca', readChain);
}

function blaming<Key extends TlsKey, Result>(
  spec: Readonly<Record<Key, string>>,
  key: Key,
  read: (file: string) => Result,
): Result {
  try {
    return read(spec[key]);
  } catch (error) {
    const at = tlsOriginOf(spec, key);
    const cure = CURES[codeOf((error as Error).cause) ?? ''];
    throw new ConfigError(describe(at, messageOf(error) + (cure ? `, ${cure}` : '')), { places: [at] });
  }
}

function readChain(file: string): { cert: string; leaf: X509Certificate } {
  const cert = readCertificates(file);
  const leaf = attempt(() => new X509Certificate(cert));
  if (leaf) return { cert, leaf };
  throw new Error(`the certificate in ${file} is damaged or cut short, write it anew`);
}

function readPrivateKey(file: string): { key: string; privateKey: KeyObject } {
  const key = readTextFile(file);
  if (/^(?:-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(key))
    throw new Error(`${file} has a passphrase, write the key without one by "openssl pkey"`);
  const privateKey = attempt(() => createPrivateKey(key));
  if (privateKey) return { key, privateKey };
  throw new Error(`${file} holds no whole PEM private key, name a file that has BEGIN and END PRIVATE KEY lines`);
}

/** This finds a damaged certificate further down the chain, and a key that is too weak. */
function assertServable(file: string, cert: string, key: string): void {
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    const { reason = messageOf(error) } = error as { reason?: string };
    throw new Error(`OpenSSL refuses ${file} (${reason}), write it anew or get another certificate`, { cause: error });
  }
}
