import { type IncomingMessage, request, type RequestOptions } from 'node:http';
import { text } from 'node:stream/consumers';
import { lockHolder } from '../../../lib/host';
import { decodeResponse, encodeCall, Fault } from '../../../lib/supervisord/xml';
import { Sandbox } from '../../e2e/support/sandbox';
import { until } from '../../support/until';

export const sleeper = (name: string, keys: object = {}) => ({ name, command: 'sleep 1000', ...keys });
export const shell = (name: string, command: string, keys: object = {}) => ({ name, command, shell: true, ...keys });
export const tree = (...children: object[]) => ({ name: 'top', adjustments: 'unlimited', children });

export class Client {
  constructor(readonly where: RequestOptions) {}

  open(options: RequestOptions, body?: string | Buffer) {
    return new Promise<IncomingMessage>((resolve, reject) => {
      request({ host: '127.0.0.1', agent: false, ...this.where, ...options }, resolve)
        .on('error', reject)
        .end(body);
    });
  }

  async post(body: string | Buffer, options: RequestOptions = {}) {
    const response = await this.open({ method: 'POST', path: '/RPC2', ...options }, body);
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }

  /** A method with no dot is in the `supervisor` namespace. A fault comes back as `CODE TEXT`. */
  async call(name: string, ...params) {
    const { status, body } = await this.post(
      encodeCall({ method: name.includes('.') ? name : `supervisor.${name}`, params }),
    );
    if (status !== 200) throw new Error(`${status} ${body}`);
    try {
      return JSON.parse(JSON.stringify(decodeResponse(body)));
    } catch (error) {
      if (error instanceof Fault) return `${error.code} ${error.message}`;
      throw error;
    }
  }

  reaches(name: string, statename: string) {
    return until(async () => {
      const info = await this.call('getProcessInfo', name);
      return info.statename === statename && info;
    }, `${name} to be ${statename}`);
  }

  async states() {
    const all = await this.call('getAllProcessInfo');
    return Object.fromEntries(all.map(({ group, name, statename }) => [`${group}:${name}`, statename]));
  }
}

/** A daemon that serves on a unix socket, once its start-up is over. `configure` keeps it serving. */
export async function serving(entry: object, settings: object = {}, sandbox = new Sandbox()) {
  const socketPath = sandbox.path('rpc.sock');
  const configure = (newEntry: object, more: object = settings) =>
    sandbox.configure(newEntry, { http: { listen: `unix://${socketPath}` }, ...more });
  configure(entry);
  const { problems } = await sandbox.tryStartDaemon();
  if (!lockHolder(`${sandbox.store}.lock`)) throw new Error(problems.join('\n'));
  return { sandbox, configure, client: new Client({ socketPath }) };
}
