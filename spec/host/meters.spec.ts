import { CpuMeter } from '../../lib/host/processes/cpu-meter';
import { MemoryMeter } from '../../lib/host/processes/memory-meter';

describe('CPU time', () => {
  const proc = (pid: number, parent: number, own: number, reaped = 0, start = 'first') => ({
    ...{ pid, parent, start },
    cpuSeconds: () => own + reaped,
    reapedCpuSeconds: () => reaped,
  });
  const totals = (samples, meter = new CpuMeter(() => false)) => samples.map((members) => meter.seconds(members));

  it.each([
    [
      'keeps an ended orphan, and goes on counting',
      [[proc(2, 1, 1), proc(3, 1, 5)], [proc(2, 1, 2)], [proc(2, 1, 2, 1)]],
      [6, 7, 8],
    ],
    [
      'counts a child once, though it is a zombie for a while',
      [[proc(2, 1, 1), proc(3, 2, 5)], [proc(2, 1, 1)], [proc(2, 1, 1, 6)]],
      [6, 6, 7],
    ],
    [
      'counts once a child and a grandchild that end together',
      [[proc(2, 1, 1), proc(3, 2, 2), proc(4, 3, 4)], [proc(2, 1, 1, 6)]],
      [7, 7],
    ],
    [
      'tells a reused pid from its last holder',
      [
        [proc(2, 1, 1), proc(3, 1, 5)],
        [proc(2, 1, 1), proc(3, 1, 2, 0, 'second')],
      ],
      [6, 8],
    ],
  ])('%s', (_, samples, expected) => expect(totals(samples)).toEqual(expected));

  it('does not count again a living process that one listing missed', () => {
    const both = [proc(2, 1, 1), proc(3, 1, 5)];
    expect(totals([both, both.slice(0, 1), both], new CpuMeter(() => true))).toEqual([6, 6, 6]);
  });

  it("goes on from an earlier supervisor's total", () => {
    expect(totals([[proc(2, 1, 1)], [proc(2, 1, 2)]], new CpuMeter(() => false, 6))).toEqual([6, 7]);
  });
});

describe('memory', () => {
  function setUp(costMs = 0) {
    const seen = { now: 0, walks: 0, warnings: 0 };
    const meter = new MemoryMeter(
      () => seen.now,
      () => seen.warnings++,
    );
    const family = (size: number, resident: number, share?: number) =>
      Array(size).fill({
        residentBytes: () => resident,
        proportionalBytes: () => (seen.walks++, (seen.now += costMs), share),
      });
    return { seen, meter, family };
  }

  it('walks no page table for a lone process, or a family that cannot be past its limit', () => {
    const { seen, meter, family } = setUp();
    expect([meter.bytes(family(1, 60, 10), 50), meter.bytes(family(6, 60, 12), 360), seen.walks]).toEqual([60, 360, 0]);
  });

  it('counts shared pages once, and never less than the largest process holds', () => {
    const { meter, family } = setUp();
    expect([12, 50, 1].map((share) => meter.bytes(family(6, 60, share), 200))).toEqual([72, 300, 60]);
  });

  it.each([
    [10, 2000],
    [500, 10_000],
  ])('reuses a measurement that took %d ms a process for %d ms', (costMs, reuseMs) => {
    const { seen, meter, family } = setUp(costMs);
    meter.bytes(family(2, 60, 40));
    const at = (now: number) => ((seen.now = now), meter.bytes(family(2, 60, 50)));
    expect([at(reuseMs - 1), at(reuseMs)]).toEqual([80, 100]);
  });

  it('says once that it may have counted twice, and only where that decides', () => {
    const { seen, meter, family } = setUp();
    const tries = [undefined, 400, 50, 200, 200].map((limit) => (meter.bytes(family(6, 60), limit), seen.warnings));
    expect(tries).toEqual([0, 0, 0, 1, 1]);
  });
});
