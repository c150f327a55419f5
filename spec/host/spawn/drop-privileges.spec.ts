import * as account from '../../../lib/host/users';
import * as executable from '../../../lib/host/spawn/executable';
import { describeIf, isRoot, useWorld, world } from '../world';

jest.mock('../../../lib/host/users', () => ({
  ...jest.requireActual('../../../lib/host/users'),
  accountOf: jest.fn(),
}));
jest.mock('../../../lib/host/spawn/executable', () => ({
  ...jest.requireActual('../../../lib/host/spawn/executable'),
  findTool: jest.fn(),
}));

const { findTool } = jest.requireActual<typeof executable>('../../../lib/host/spawn/executable');

function arrange(missing: string[], groups: number[]) {
  jest.mocked(executable.findTool).mockImplementation((name) => (missing.includes(name) ? undefined : findTool(name)));
  jest.mocked(account.accountOf).mockReturnValue({ name: 'shop', uid: 54321, gid: 54322, home: '/srv', groups });
}

useWorld();

it('refuses to drop groups for want of a tool', async () => {
  arrange(['setpriv', 'perl'], [54322, 54323]);
  expect(await world.tryLaunch('true', { user: 'shop' })).toEqual({
    failure: expect.stringContaining('its groups need setpriv or perl'),
  });
});

describeIf(isRoot).each([false, true])('as root, outlived: %s', (outlived) => {
  for (const { missing, groups, needs } of [
    { missing: [], groups: [54322, 54323], needs: ['setpriv', 'perl'] },
    { missing: ['setpriv'], groups: [54322, 54323], needs: ['perl'] },
    { missing: ['setpriv', 'perl'], groups: [54322], needs: ['env'] },
  ]) {
    const itIfTool = needs.some(findTool) ? it : it.skip;
    itIfTool(`takes on the groups [${groups}] without [${missing}]`, async () => {
      arrange(missing, groups);
      world.succeed({ outlived });
      const output = await world.outputOf('id -u; id -ru; id -rg; id -G; echo $HOME', {
        user: 'shop',
        env: { LANG: 'xx' },
      });
      expect(output).toBe(`54321\n54321\n54322\n${groups.join(' ')}\n/srv\n`);
    });
  }
});
