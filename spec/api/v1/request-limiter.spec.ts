import { setImmediate as nextTurn } from 'node:timers/promises';
import { RequestLimiter } from '../../../lib/api/v1/request-limiter';

test('work goes in order with the loop let in between, past failures and clients that have left', async () => {
  const limiter = new RequestLimiter();
  const [staying, leaving] = [new AbortController(), new AbortController()];
  const done: string[] = [];
  const all = Promise.allSettled([
    limiter.runBlocking(staying.signal, () => done.push('first')),
    nextTurn().then(() => done.push('the tree')),
    limiter.runBlocking(leaving.signal, () => done.push('abandoned')),
    limiter.runAsync(staying.signal, () => Promise.reject(new Error('failed'))),
    limiter.runBlocking(staying.signal, () => done.push('last')),
  ]);
  leaving.abort();
  await all;
  expect(done).toEqual(['first', 'the tree', 'last']);
});
