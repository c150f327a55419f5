// Builds each release from the git history, and replaces it with this build while its services run.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BIN, isRunning, PROJECT, Sandbox } from '../../e2e/support/sandbox';
import { worker } from '../../e2e/support/services';
import { mailServer } from '../../notify/servers';
import { describeIf } from '../../support/describe-if';
import { until } from '../../support/until';
import { ECHO, pidsOf, say } from './short-pass';

/** Each format version that was ever released belongs in some row. */
const RELEASES = [{ commit: 'bd0bae13541141fea38d4ee7ca0300540aea3168', formats: { store: 1, journal: 1, stash: 1 } }];

const hasCommit = (commit: string) => spawnSync('git', ['cat-file', '-e', commit], { cwd: PROJECT }).status === 0;
const versionIn = (text: string) => Number(/"v(?:ersion)?":\s*(\d+)/.exec(text)?.[1]);

for (const { commit, formats } of RELEASES) {
  describeIf(hasCommit(commit))(`from commit ${commit.slice(0, 7)}, if the checkout has it`, () => {
    let folder: string;

    beforeAll(() => {
      folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-release-')));
      execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), commit], { cwd: PROJECT });
      execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
      symlinkSync(join(PROJECT, 'node_modules'), join(folder, 'node_modules'));
      execFileSync(process.execPath, ['bin/build.mjs'], { cwd: folder });
    });

    afterAll(() => rmSync(folder, { recursive: true, force: true }));

    test.each([
      ['a daemon', ['start', '--daemon']],
      ['cron', ['single']],
    ])('an upgrade under %s keeps pids, holds, history, output and unsent mail', async (_, start) => {
      const server = await mailServer();
      server.isDown = true;
      const children = [worker('a'), worker('held'), ECHO];
      const box = new Sandbox({ name: 'shop', children }, { notify: server.settings });
      const queued = () => readdirSync(`${box.store}.stash`).filter((name) => /-.*json$/.test(name));
      const isCron = start[0] === 'single';

      box.command = [process.execPath, join(folder, 'bin/simplevisor-ts')];
      await box.ok(...start);
      await box.ok('stop', 'held');
      const killed = await box.runningPid('a');
      await box.kill(killed);
      if (isCron) await box.ok('single');
      await box.runningPid('a', killed);
      await say(box, 'one');
      const mail = await until(() => queued()[0]);
      const pids = await pidsOf(box);
      const why = (await box.ok('why', 'a')).split('\n').find((line) => line.includes('was restarted'));
      expect({
        store: versionIn(box.read('state/store.json')),
        journal: versionIn(box.read('state/store.json.journal')),
        stash: versionIn(box.read(`state/store.json.stash/${mail}`)),
      }).toEqual(formats);

      box.command = [process.execPath, BIN];
      if (!isCron) await box.ok('stop_supervisor');
      await say(box, 'two');
      server.isDown = false;
      await box.ok(...start);
      expect([pids.length, await pidsOf(box)]).toEqual([2, pids]);
      expect(await box.ok('why', 'a')).toContain(why);
      await say(box, 'three');
      await until(async () => (isCron && (await box.ok('single')), queued().length === 0), 'the mail to be sent');
      expect(server.mails).toMatchObject([{ subject: expect.stringContaining('shop/a failed') }]);
      expect(box.lines('calls').sort()).toEqual(['start a', 'start a', 'start held', 'stop held']);

      await box.ok('stop');
      expect([pids.filter(isRunning), box.lines('echo.log')]).toEqual([[], ['one', 'two', 'three']]);
    });
  });
}
