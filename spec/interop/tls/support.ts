import { once } from 'node:events';
import { connect } from 'node:tls';
import { freePort } from '../../e2e/operating/support';
import { Sandbox } from '../../e2e/support/sandbox';
import { sleeper, tree } from '../../supervisord/rpc/support';
import { Authority } from '../../support/certificates';

export const TLS = { cert: 'server.crt', key: 'server.key' };
export const ENTRY = tree(sleeper('web'));

/** A config with one HTTPS address, and its files. The daemon is not started. */
export async function withTls(keys: object = {}, settings: object = {}) {
  const port = await freePort();
  const http = { listen: `tcp://127.0.0.1:${port}`, tls: TLS, ...keys };
  const box = new Sandbox(ENTRY, { http, loglevel: 'info', ...settings });
  const authority = new Authority(box.path('authority'));
  const install = (pair = authority.issue()) => {
    box.write(TLS.cert, pair.cert);
    box.write(TLS.key, pair.key);
    return pair;
  };
  const servedSerial = async () => {
    const socket = connect({ host: '127.0.0.1', port, rejectUnauthorized: false });
    await once(socket, 'secureConnect');
    const { serialNumber } = socket.getPeerCertificate();
    socket.destroy();
    return serialNumber;
  };
  const ownLog = () => box.read('state/store.json.log');
  return {
    box,
    port,
    http,
    authority,
    install,
    servedSerial,
    ownLog,
    pair: install(),
    url: `https://127.0.0.1:${port}`,
  };
}
