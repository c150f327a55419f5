import { isRoot, useWorld, world } from '../host/world';

useWorld();

it('reaps every orphan as pid 1', async () => {
  const before = ['unshare', ...(isRoot ? [] : ['--map-root-user']), '--pid', '--mount-proc', '--kill-child'];
  const supervisor = world.supervisor('orphans', { before });
  expect(await supervisor.next()).toEqual({ pid: 1, adopted: 5, codes: [3] });
  expect(await supervisor.ended).toBe(0);
});
