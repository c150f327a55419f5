import { statusOf } from '../../../lib/query/status';
import * as operations from '../../../lib/runtime/operations';
import { group } from '../../support/rig';
import { app, job, on, Site, three } from './site';

const ON_1 = ['a 1', 'b 1', 'c 1'];

describe.each(['daemon', 'single'] as const)('under %s', (role) => {
  test.each(['one_for_one', 'one_for_all', 'rest_for_one'])('%s has one service down at a time', async (strategy) => {
    const site = await Site.of(three('1', { strategy }), role);
    const plan = ['restart app/a', 'restart app/b', 'restart app/c'];
    expect(await site.roll(three('2', { strategy }), { dryRun: true })).toEqual({ notes: plan, problems: [] });
    expect(site.launches).toEqual([]);
    expect(await site.roll()).toEqual({ notes: plan, problems: [] });
    expect([site.launches, site.mostDown, site.kept?.attempt]).toEqual([['a 2', 'b 2', 'c 2'], 1, undefined]);
  });

  test('a failure puts the others back, and the file is applied again only when it changes or is asked for', async () => {
    const site = await Site.of(three('1'), role);
    site.bad = ['b 2'];
    expect((await site.roll(three('2'))).problems).toEqual([
      'app/b failed to start (it exited with code 1 within 1s)',
      'the rolling reload stopped there and undid 2 changes, so the former config is in force',
    ]);
    expect([site.launches.splice(0), site.mostDown]).toEqual([['a 2', 'b 2', 'b 1', 'a 1'], 1]);

    await site.close();
    expect(await site.cycle('single')).toEqual({ notes: [], problems: [] });
    await site.cycle('daemon');
    expect([site.launches, site.up]).toEqual([[], ON_1]);
    const { ok, ready, lines } = await site.check();
    expect([ok, ready, lines[0]]).toEqual([
      false,
      true,
      expect.stringMatching(/app\/b failed.*former config stays in force/),
    ]);
    expect((await statusOf(site.snapshot(), undefined))[0]).toMatchObject({
      budget: { used: 0 },
      rolling_reload: { phase: 'undone' },
    });
    expect((await site.outcome()).why[0][1]).toMatch(/went back to the former config, since app\/b had failed/);

    site.reboot();
    await site.cycle(role);
    expect(site.up).toEqual(ON_1);
    site.bad = [];
    expect((await site.roll()).problems).toEqual([]);
    expect([site.up, site.kept?.attempt]).toEqual([['a 2', 'b 2', 'c 2'], undefined]);
  });

  test('a plain reload, or any other text, ends the former config', async () => {
    const site = await Site.of(three('1'), role);
    await site.roll(three('bad'));
    site.bad = [];
    await site.reload();
    expect([site.up, site.kept?.attempt]).toEqual([['a bad', 'b bad', 'c bad'], undefined]);
    site.bad = ['2'];
    await site.roll(three('2'));
    await site.close();
    site.write(three('3'));
    await site.cycle(role);
    expect([site.up, site.kept?.attempt]).toEqual([['a 3', 'b 3', 'c 3'], undefined]);
  });

  test('with overlap nothing is ever down, and the one that fails keeps its process', async () => {
    const overlapping = (release: string) => three(release, { defaults: { overlap: true } });
    const site = await Site.of(overlapping('1'), role);
    site.bad = ['b 2'];
    expect((await site.roll(overlapping('2'))).problems[0]).toMatch(/^app\/b failed to start/);
    expect([site.launches, site.up, site.mostDown]).toEqual([['a 2', 'b 2', 'a 1'], ON_1, 0]);
    await site.close();
    await site.cycle('daemon');
    expect((await site.check()).lines.filter((line) => line.includes('WARNING'))).toHaveLength(1);
    site.bad = [];
    expect([(await site.reload()).problems, site.up]).toEqual([[], ['a 2', 'b 2', 'c 2']]);
  });

  test('a scheduled job that is changed or added waits for its time', async () => {
    const nightly = (release: string, name: string) => on(release, name, { schedule: '0 3 1 1 *' });
    const site = await Site.of(app(on('1', 'a'), nightly('1', 'report')), role);
    const { problems } = await site.roll(app(on('2', 'a'), nightly('2', 'report'), nightly('2', 'backup')));
    expect([problems, site.launches]).toEqual([[], ['a 2']]);
  });

  test('what is only removed goes last, and what may have been renamed goes first and comes back', async () => {
    const site = await Site.of(three('1'), role);
    await site.roll(app(on('bad', 'a'), on('1', 'c')));
    expect(site.launches.splice(0)).toEqual(['a bad', 'a 1']);
    await site.do((runtime) => operations.stopNode(runtime, 'c'));
    const { problems } = await site.roll(app(on('2', 'a'), on('bad', 'pool', { instances: 2 })));
    expect(problems[0]).toMatch(/^app\/pool\/pool-0 failed to start/);
    expect([site.launches, site.up]).toEqual([
      ['a 2', 'pool-0 bad', 'pool-1 bad', 'a 1', 'b 1'],
      ['a 1', 'b 1'],
    ]);
  });

  test('a job ends before what depends on it is replaced, and its failure replaces nothing', async () => {
    const tree = (migration: string, web: string) =>
      app(on(web, 'web', { depends_on: 'migrate' }), job(migration, 'migrate'));
    const site = await Site.of(tree('1', '1'), role);
    expect((await site.roll(tree('2', '2'))).problems).toEqual([]);
    expect(site.launches.splice(0)).toEqual(['migrate 2', 'web 2']);
    expect((await site.roll(tree('bad', '3'))).problems[0]).toBe('app/migrate exited with code 1');
    expect([site.launches.at(-1), site.launches.filter((each) => each.startsWith('web'))]).toEqual(['migrate 2', []]);
  });

  test.each([
    ['the former job passes', ['bad']],
    ['the former job fails too', ['bad', 'migrate 1']],
  ])("a failed job spends no budget, so a Procfile's tree stays up when %s", async (_name, bad) => {
    const keys = { adjustments: 0, restart_policy: 'temporary', significant: true };
    const tree = (migration: string, web: string) =>
      app(group('release', keys, job(migration, 'migrate')), on(web, 'web', { depends_on: 'release', instances: 1 }));
    const site = await Site.of(tree('1', '1'), role);
    site.bad = bad;
    expect((await site.roll(tree('bad', '2'))).problems[0]).toBe('app/release/migrate exited with code 1');
    await site.cycle(role);
    expect([site.launches, site.up]).toEqual([['migrate bad', 'migrate 1'], ['web-0 1']]);
  });

  test('an added job that fails spends no budget either', async () => {
    const site = await Site.of(app(on('1', 'web')), role);
    const release = group(
      'release',
      { adjustments: 0, restart_policy: 'temporary', significant: true },
      job('bad', 'migrate'),
    );
    const { problems } = await site.roll(app(release, on('2', 'web', { depends_on: 'release' })));
    expect([problems[0], site.launches, site.up]).toEqual([
      'app/release/migrate exited with code 1',
      ['migrate bad'],
      ['web 1'],
    ]);
  });

  test('a scaled pool keeps its size through a failure, though the new config would end the scaling', async () => {
    const pool = (release: string, instances: number) => app(on(release, 'w', { instances }));
    const site = await Site.of(pool('1', 1), role);
    await site.do((runtime) => operations.scalePool(runtime, 'w', 3));
    await site.roll(pool('bad', 2));
    expect(site.up).toEqual(['w-0 1', 'w-1 1', 'w-2 1']);
    await site.do((runtime) => operations.scalePool(runtime, 'w', 4));
    await site.close();
    await site.cycle(role);
    expect(site.up).toEqual(['w-0 1', 'w-1 1', 'w-2 1', 'w-3 1']);
    expect((await site.roll(pool('2', 2))).problems).toEqual([]);
    expect([site.up, site.changes.scaled]).toEqual([['w-0 2', 'w-1 2'], []]);
  });

  test('going back stops where the former config fails too, and spares what still works', async () => {
    const site = await Site.of(three('1'), role);
    site.bad = ['c 2', 'b 1'];
    const { problems } = await site.roll(three('2'));
    expect(problems.slice(1)).toEqual([
      'app/b could not be put back: app/b failed to start (it exited with code 1 within 1s)',
      'going back stopped there, with 1 change left as the new config says; mend that, and then run "reload"',
    ]);
    await site.close();
    await site.cycle(role);
    expect([site.up, (await site.roll()).refusal]).toEqual([['a 2', 'c 1'], 'rollout_under_way']);
  });

  test('it does not begin if what it would go back to cannot be kept', async () => {
    const site = await Site.of(three('1'), role);
    site.isDiskFull = true;
    await expect(site.roll(three('2'))).rejects.toThrow(/cannot write store.config.*nothing has changed/);
    expect(site.launches).toEqual([]);
  });
});

test('the values of variables are not kept, so with no daemon a change of one is refused', async () => {
  const site = await Site.of(three('${env.BUILD}'), 'single', { BUILD: 'first-build' });
  expect(JSON.stringify(site.kept)).not.toContain('first-build');
  site.env = { BUILD: 'second-build' };
  expect([(await site.roll()).refusal, site.launches]).toEqual(['no_way_back', []]);
});

test('meanwhile a death is mended by the former config, changes are refused, and a plain reload takes over', async () => {
  const site = await Site.of(three('1'));
  site.write(three('2'));
  const rolled = operations.reloadRolling(site.runtime!, await site.readFile());
  await site.wait(500);
  site.host.kill('app/c');
  await site.wait(100);
  expect(site.launches).toEqual(['a 2', 'c 1']);
  expect((await operations.reloadRolling(site.runtime!, await site.readFile())).refusal).toBe('rollout_under_way');
  expect((await operations.removeChildren(site.runtime!, ['a'])).refusal).toBe('rollout_under_way');
  site.write(three('3'));
  await site.reload();
  expect((await site.finish(rolled)).problems).toEqual(['another reload has taken over from this one']);
  expect([site.up, site.kept?.attempt]).toEqual([['a 3', 'b 3', 'c 3'], undefined]);
});

test('one that dies after its turn counts too', async () => {
  const site = await Site.of(three('1'));
  site.write(three('2'));
  const rolled = operations.reloadRolling(site.runtime!, await site.readFile());
  await site.wait(1500);
  site.host.kill('app/a');
  expect((await site.finish(rolled)).problems[0]).toBe('app/a was killed by SIGKILL');
  expect(site.up).toEqual(ON_1);
});
