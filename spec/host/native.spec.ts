import { execFileSync } from 'node:child_process';
import { contract } from './contract';
import { describeIf, detach, isLinux, useWorld, world } from './world';

describeIf(isLinux)('the Linux host', () => {
  useWorld('linux');
  contract();

  describe('a subreaper', () => {
    it('adopts and reaps orphans, and leaves child_process its own children', async () => {
      expect(await world.supervisor('orphans').next()).toMatchObject({ adopted: 5, codes: [3] });
    });

    it('knows an orphan by its pipe, when it has neither our session nor our marker', async () => {
      execFileSync('mkfifo', [world.file('web.log')]);
      const hide = detach('exec env -i /bin/sh -c "echo \\$\\$ > far; exec sleep 600"');
      const argument = `${hide}; until [ -s far ]; do sleep 0.01; done; cat far > pids; exec sleep 600`;
      const result = await world.supervisor('family', { argument }).next();
      expect(await world.announced()).toEqual([undefined]);
      expect(result).toEqual({ survivors: expect.arrayContaining([Number(world.read('far'))]), otherLives: true });
    });

    it('passes on no descriptor but the three', async () => {
      expect(await world.outputOf('ls /proc/$$/fd; :')).toBe('0\n1\n2\n');
    });
  });
});
