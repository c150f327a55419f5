import { configFromObject } from '../../lib/config';
import { servicesOf } from '../../lib/model/spec-tree';

const load = (keys: object) => configFromObject({ entry: { name: 'web', command: 'x', ...keys } }, '/', {});

test('each instance can have a tag of its own', () => {
  const { config, warnings } = load({ stdout: 'syslog', syslog_tag: 'web-${instance}', instances: 2 });
  const tags = servicesOf(config.root).map(({ program }) => program.output.syslogTag);
  expect([tags, warnings]).toEqual([['web-0', 'web-1'], []]);
});

test('a tag that syslog would cut is refused, and one that nothing uses draws a warning', () => {
  expect(() => load({ stdout: 'syslog', syslog_tag: 'my web' })).toThrow('use up to 48 of');
  expect(load({ syslog_tag: 'web' }).warnings).toEqual([expect.stringContaining('syslog_tag has no effect')]);
});
