import { Throttle } from '../../lib/notify/throttle';
import { HOUR, inTimeZone, MINUTE, alert } from './support';

/** A run of `single` each minute, with nothing but the stored throttle between them. Returns what each round told. */
function cron(minutes, alertsAt, { epoch = 0, dailyAt = 0 } = {}) {
  const rounds = [];
  let data;
  for (let minute = 0; minute < minutes; minute++) {
    const [throttle, at] = [new Throttle(data), epoch + minute * MINUTE];
    for (const each of alertsAt(minute)) throttle.add(alert({ at, ...each }));
    const due = throttle.take(at, dailyAt, 'passing');
    if (due.length > 0) rounds.push({ minute, at, due, count: due.reduce((sum, { count }) => sum + count, 0) });
    data = JSON.parse(JSON.stringify(throttle.data));
  }
  return rounds;
}

describe('the throttle', () => {
  it('makes a few messages of a crash loop, and counts every death once', () => {
    const rounds = cron(600, (minute) => (minute < 300 ? [{}] : []));
    expect(rounds.map(({ minute, count }) => [minute, count])).toEqual([
      [0, 1],
      [5, 5],
      [35, 30],
      [215, 180],
      [395, 84],
    ]);
  });

  it('makes one round of failures that are a moment apart', () => {
    const throttle = new Throttle();
    for (let at = 0; at < 10; at++) throttle.add(alert({ path: `shop/web${at}`, at }));
    expect(throttle.take(999, 0, 'none')).toEqual([]);
    expect(throttle.take(throttle.nextDue(0), 0, 'none')).toHaveLength(10);
  });

  it('tells at once of another service, and of one that had calmed down', () => {
    const rounds = cron(200, (minute) =>
      minute <= 35 || minute === 100 ? [{}] : minute === 40 ? [{ path: 'shop/db' }] : [],
    );
    expect(rounds.map(({ minute }) => minute)).toEqual([0, 5, 35, 40, 100]);
  });

  it('stays bounded when thousands of services fail in turn, and loses no count', () => {
    const rounds = cron(40, (minute) =>
      Array.from({ length: minute < 20 ? 100 : 0 }, (_, index) => ({ path: `shop/${minute}-${index}` })),
    );
    expect(rounds.length).toBeLessThanOrEqual(11);
    expect(Math.max(...rounds.map(({ due }) => due.length))).toBeLessThanOrEqual(201);
    expect(rounds.reduce((sum, { count }) => sum + count, 0)).toBe(2000);
  });

  it('holds nothing back but the digest when nobody comes after us', () => {
    const throttle = new Throttle();
    throttle.add(alert());
    throttle.take(0, 0, 'passing');
    throttle.add(alert({ at: 1 }));
    throttle.add(alert({ at: 1, when: 'daily' }));
    expect(throttle.take(2, 0, 'passing')).toEqual([]);
    expect(throttle.take(2, 0, 'final')).toMatchObject([{ when: 'now', count: 1 }]);
  });

  it('is not silenced by a clock that was set back', () => {
    const throttle = new Throttle();
    throttle.add(alert({ at: 1000 * HOUR }));
    throttle.take(1000 * HOUR, 0, 'passing');
    throttle.add(alert({ at: 0 }));
    expect(throttle.take(0, 0, 'none')).toEqual([]);
    expect(throttle.take(5 * MINUTE, 0, 'none')).toHaveLength(1);
  });
});

describe('the digest', () => {
  inTimeZone('Europe/Zurich');

  it.each([
    ['09:00', '2025-03-29', ['03-29T08:00', '03-30T07:00', '03-31T07:00']],
    ['02:30', '2025-03-29', ['03-29T01:30', '03-30T01:30', '03-31T00:30']],
    ['09:00', '2025-10-25', ['10-25T07:00', '10-26T08:00', '10-27T08:00']],
    ['02:30', '2025-10-25', ['10-25T00:30', '10-26T00:30', '10-27T01:30']],
  ])('comes once a day at %s as the clocks change after %s', (time, day, expected) => {
    const [hours, minutes] = time.split(':').map(Number);
    const options = { epoch: Date.parse(`${day}T00:00Z`), dailyAt: hours * 60 + minutes };
    const rounds = cron(3 * 24 * 60, () => [{ when: 'daily' }], options);
    expect(rounds.map(({ at }) => new Date(at).toISOString().slice(5, 16))).toEqual(expected);
  });
});
