import { errorsOf, load, specOf, withoutFolder } from './support';

const job = (...lines: string[]) => ['entry:', 'name: job', 'command: backup', ...lines].join('\n  ');

test.each([
  ['schedule: 0 25 * * *', /give its hour as 0-23/],
  ['schedule: 61 0 0 * * *', /give its second as 0-59/],
  ['restart_at: 0 0 * * FUN', /give its weekday as 0-7 or SUN-SAT/],
  ['schedule: 0 2 * *', /use five fields/],
  ['schedule: 0 0 2 * * * 2031', /use five fields/],
  ['schedule: 2031-05-01T02:00:00', /use five fields/],
  ['schedule: 02:00 * * * *', /give its minute/],
  ['schedule: 0 0 30 2 *', /never comes/],
  ['schedule: "@reboot"', /restart_policy: temporary/],
  ['backoff: {jitter: 2}', /from 0 to 1/],
])('"%s" is refused with its line', async (line, advice) => {
  expect(await errorsOf(job(line))).toEqual([expect.stringMatching(new RegExp(`^main:4: .*${advice.source}`))]);
});

test.each([
  ['timezone: Europe/Atlantis', /IANA name/],
  ['timezone: "+02:00"', /IANA name/],
  ['restart_policy: permanent', /does not go with schedule/],
  ['autostart: true', /restart_if_down/],
  ['restart_at: "@daily"', /does not go with schedule/],
  ['significant: true', /does not go with schedule/],
])('so is "%s" beside a schedule', async (line, advice) => {
  const errors = await errorsOf(job('schedule: "@Daily"', line));
  expect(errors).toEqual([expect.stringMatching(new RegExp(`^main:5: .*${advice.source}`))]);
});

test('a key that needs a timetable is warned of without one', async () => {
  const { warnings } = await load(job('catch_up: true'));
  expect(warnings.map(withoutFolder)).toContainEqual(expect.stringMatching(/^main:4: .*catch_up has no effect/));
});

test('nothing may depend on a scheduled job', () => {
  const children = [
    { name: 'job', command: 'backup', schedule: '@daily' },
    { name: 'web', command: 'web', depends_on: 'job' },
  ];
  expect(() => specOf({ children })).toThrow(/runs only on its schedule/);
});

test('jobs and services each take the defaults that suit them', () => {
  const defaults = { restart_policy: 'transient', start_grace: 5, timezone: 'Asia/Kolkata' };
  const children = [
    { name: 'job', command: 'backup', schedule: '@daily' },
    { name: 'web', command: 'web' },
  ];
  const [scheduled, web] = specOf({ defaults, children }).children;
  expect(scheduled).toMatchObject({ restartPolicy: 'temporary', startGrace: 0, timezone: 'Asia/Kolkata' });
  expect([web.restartPolicy, web.startGrace, web.timezone]).toEqual(['transient', 5000, undefined]);
});
