import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const NEW_KEY = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';

/** A certificate authority that lasts for one spec. It needs the `openssl` command. */
export class Authority {
  readonly file: string;
  private issued = 0;

  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true });
    this.file = join(folder, 'ca.crt');
    this.openssl(`req -x509 ${NEW_KEY} -subj /CN=authority -days 2 -keyout ca.key -out ca.crt`);
  }

  /** Returns the PEM texts. With negative `days` the certificate has expired. */
  issue({ names = 'DNS:localhost,IP:127.0.0.1', days = 1, subject = '/CN=server' } = {}) {
    const request = this.openssl(`req ${NEW_KEY} -subj ${subject} -addext subjectAltName=${names} -keyout new.key`);
    const signing = `-CA ca.crt -CAkey ca.key -set_serial ${++this.issued} -days ${days} -copy_extensions copy`;
    const cert = this.openssl(`x509 -req ${signing}`, request);
    const { serialNumber: serial } = new X509Certificate(cert);
    return { cert, key: readFileSync(join(this.folder, 'new.key'), 'utf8'), serial };
  }

  private openssl(words: string, input?: string) {
    return execFileSync('openssl', words.split(' '), { cwd: this.folder, input, encoding: 'utf8', stdio: 'pipe' });
  }
}
