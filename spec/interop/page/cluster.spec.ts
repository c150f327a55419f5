import { freePort } from '../../e2e/operating/support';
import { EtcdCluster } from '../cluster/etcd';
import { Machines, service } from '../cluster/machines';
import { button, closePages, excuse, serve, SHOP, shows, visit } from './browser';

describe('the web page', () => {
  afterEach(closePages);

  test('shows every machine of a cluster, moves an entry, and forgets a silent machine', async () => {
    const children = [{ name: '<b>web', command: 'sleep 1000' }, service('billing', { placement: 'one' })];
    const machines = new Machines(await EtcdCluster.start(), ['a', 'b', 'c'], children);
    const { a, c } = machines.boxes;
    const ports = [await freePort(), await freePort()];
    const http = ports.map((port, index) => ({ listen: `tcp://127.0.0.1:${port}`, read_only: index === 1 }));
    const { entry, simplevisor } = JSON.parse(a.read('simplevisor.json'));
    a.configure(entry, { ...simplevisor, http });
    await machines.startInTurn('billing');
    const [operator, viewer] = await Promise.all(ports.map((port) => visit(`http://127.0.0.1:${port}/`)));
    const region = (name: string, page = operator) => page.getByRole('region', { name, exact: true });
    for (const page of [operator, viewer]) await page.getByRole('button', { name: 'Cluster 3 machines' }).click();

    await button(operator, 'Move shop/billing').click();
    await operator.getByRole('combobox').selectOption('b');
    await button(operator, 'Move').click();
    await shows(region('Placed entries', viewer), 'on b');
    expect(machines.hosts('billing')).toEqual(['a', 'b']);

    await c.kill(c.daemonPid());
    for (const page of [operator, viewer]) {
      await page.getByRole('button', { name: 'c silent' }).click();
      await shows(region('Machine', page), /c is silent.*<b>web/);
    }
    await shows(viewer.getByRole('banner'), '1 silent');
    expect(await viewer.getByRole('button', { name: /Move|Forget/ }).count()).toBe(0);
    await button(operator, 'Forget').click();
    await shows(operator.getByRole('banner'), 'Cluster 2 machines');
    await shows(region('Machine'), 'a is alive');

    excuse(/Failed to load resource/);
    await machines.etcd.killMember(0);
    await shows(operator.getByRole('alert'), 'The cluster cannot be read');
    await operator.getByRole('button', { name: 'Cluster unknown' }).click();
    await operator.getByRole('tree').waitFor();
  });

  test('says nothing of a cluster where there is none', async () => {
    const page = await visit((await serve(SHOP)).url);
    await shows(page.getByRole('figure', { name: 'Memory' }), /\d [KM]B/);
    const asked = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
    expect([asked.join(), await page.locator('body').innerText()].join()).not.toMatch(/cluster/i);
  });
});
