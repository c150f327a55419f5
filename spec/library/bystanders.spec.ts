import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { entryFromObject } from '../../lib/config';
import { addChild } from '../../lib/runtime/operations';
import { VirtualMachine } from '../runtime/virtual-machine';
import { command, group } from '../support/rig';
import { until } from '../support/until';
import { endAll, watch } from './support';

describe('adding children', () => {
  afterEach(endAll);

  test("does not put off a sibling's health checks", async () => {
    const db = command('db', { health: { exec: 'probe', interval: 10, failures: 2 } });
    const machine = new VirtualMachine(group('app', {}, db));
    await machine.startDaemon();
    machine.host.habits.db = { sick: true };
    for (const name of 'abcde') {
      await machine.finish(addChild(machine.runtime!, { name, entry: entryFromObject(command(name), '/', {}) }));
      await machine.wait(6000);
    }
    expect(machine.host.calls).toContain('TERM db');
  });

  test('notifies of a task that fails, and not of one that ends cleanly', async () => {
    const bodies: string[] = [];
    const server = createServer(async (request, response) => response.end(void bodies.push(await text(request))));
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve).unref());
    const notify = { webhook: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
    const { tree } = await watch({ simplevisor: { notify }, entry: { name: 'app', children: [] } });
    await tree.started;
    await tree.add('app', { name: 'good', restart_policy: 'temporary', task: async () => undefined });
    await tree.add('app', { name: 'bad', restart_policy: 'temporary', task: () => Promise.reject(new Error('no')) });
    await until(() => bodies.join().includes('app/bad'));
    server.close();
    expect(bodies.join()).not.toContain('app/good');
  });
});
