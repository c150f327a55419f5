import { readTextFile } from './text-file';

const CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----/;

/** Reads a PEM file of certificates. Node would take any other file in silence, and trust nothing by it. */
export function readCertificates(file: string): string {
  const text = readTextFile(file);
  if (CERTIFICATE.test(text)) return text;
  throw new Error(`${file} holds no PEM certificate, name a file that has a BEGIN CERTIFICATE line`);
}
