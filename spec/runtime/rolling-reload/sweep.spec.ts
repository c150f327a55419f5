import { group } from '../../support/rig';
import { app, job, on, Site, three } from './site';

describe('after a crash at any step, the next process ends as the first would have', () => {
  const before = app(job('1', 'migrate'), on('1', 'w', { instances: 2, depends_on: 'migrate' }), on('1', 'old'));
  const after = (last: object[]) =>
    app(job('2', 'migrate'), on('2', 'w', { instances: 2, depends_on: 'migrate' }), ...last);
  const cases = {
    'a success': [before, after([])],
    'a renaming': [before, after([on('2', 'new')])],
    'a failed replacement': [before, after([on('bad', 'old')])],
    'a failed addition': [before, after([on('bad', 'new')])],
    'a failure with overlap': [
      three('1', { defaults: { overlap: true } }),
      group('app', { defaults: { overlap: true } }, on('2', 'a'), on('bad', 'b'), on('2', 'c')),
    ],
    'a failure under one_for_all': [
      three('1', { strategy: 'one_for_all' }),
      group('app', { strategy: 'one_for_all' }, on('2', 'a'), on('bad', 'b'), on('2', 'c')),
    ],
  };
  const roles = [
    ['daemon', 'daemon'],
    ['daemon', 'single'],
    ['single', 'single'],
    ['single', 'command'],
  ] as const;
  const table = Object.keys(cases).flatMap((name) => roles.map((each) => [name, ...each] as const));

  test.each(table)('%s, from %s to %s', async (name, first, second) => {
    const [former, next] = cases[name];
    async function run(crashAfter: number) {
      const site = await Site.of(former, first);
      const begin = site.steps;
      site.killAt = begin + crashAfter;
      await site.roll(next);
      const steps = site.steps - begin;
      const hasBegun = site.kept?.attempt !== undefined || site.launches.length > 0;
      if (crashAfter < Infinity) {
        site.kill();
        // Until the attempt is on disk, the file has merely been edited, and the operator has been told of no success.
        const isAskedAgain = second === 'command' && ['forward', 'back'].includes(site.kept?.attempt?.phase ?? '');
        await (hasBegun && !isAskedAgain ? site.cycle(second === 'daemon' ? second : 'single') : site.roll());
      }
      const { twins } = site.host;
      const starts = site.host.calls.filter((call) => call.startsWith('start'));
      return { steps, end: { up: site.up, twins, starts, phase: site.kept?.attempt?.phase } };
    }
    const whole = await run(Infinity);
    expect(whole.steps).toBeGreaterThan(10);
    for (let step = 1; step <= whole.steps; step++)
      expect({ step, ...(await run(step)).end }).toEqual({ step, ...whole.end });
  });
});
