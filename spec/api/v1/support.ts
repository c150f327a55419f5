import { createInterface } from 'node:readline';
import type { Sandbox } from '../../e2e/support/sandbox';
import { Client } from '../../supervisord/rpc/support';

/** A client of the routes under /api/v1, on the control socket. */
export class ApiClient extends Client {
  static async of(sandbox: Sandbox) {
    await sandbox.tryStartDaemon();
    return new ApiClient({ socketPath: `${sandbox.store}.sock` });
  }

  fetch(path: string) {
    return this.post('', { method: 'GET', path });
  }

  async ask(method: string, route: string) {
    const { status, body } = await this.post('', { method, path: `/api/v1/${route}` });
    return { status, ...JSON.parse(body) };
  }

  /** `data` fills as the stream's objects come. */
  async follow(route: string) {
    const response = await this.open({ path: `/api/v1/${route}` });
    const data: Record<string, string>[] = [];
    createInterface(response)
      .on('line', (line) => line.startsWith('data: ') && data.push(JSON.parse(line.slice('data: '.length))))
      .on('error', () => undefined);
    return { response, data };
  }
}
