import { type Evidence, speedOf, tally } from './tally';

const life = (entry: string, node: string, fence: number, time: number, more = {}) => {
  return { entry, name: entry, node, fence, pid: time, start: '1', time, ...more };
};

const SOUND: Evidence = {
  lives: [life('unplaced', 'a', 0, 1), life('plain', 'a', 5, 2), life('plain', 'b', 9, 30), life('job', 'a', 6, 11)],
  launches: [
    { node: 'a', pid: 11, due: 10 },
    { node: 'b', pid: 40, due: 10 },
  ],
  boots: { a: 1 },
  holds: [{ entry: 'plain', from: 100, to: 200, survivors: 0 }],
};

const faultsOf = (evidence: Evidence) => Object.entries(tally(evidence).faults).filter(([, count]) => count !== 0);

test('sound books show no fault', () => expect(faultsOf(SOUND)).toEqual([]));

test.each([
  ['second copies', life('plain', 'c', 10, 40, { isSecondCopy: true })],
  ['fences that did not grow', life('plain', 'c', 8, 40)],
  ['fences that did not grow', life('plain', 'c', 9, 40)],
  ['due times run twice', life('job', 'b', 7, 40)],
  ['processes of a stopped entry', life('plain', 'c', 10, 150)],
  ['disturbed unplaced services', life('unplaced', 'a', 0, 40)],
])('the count of %s can rise', (fault, extra) => {
  expect(faultsOf({ ...SOUND, lives: [...SOUND.lives, extra] })).toEqual([[fault, 1]]);
});

test('a failover is late once it is over the lease plus 3 s', () => {
  expect(speedOf([8001, 100, 8000], 5000)).toMatchObject({ late: 1, times: { 'slowest failover, ms': 8001 } });
});
