import { config, Subject } from 'rxjs';
import { subscribeQueued, enqueue } from '../../lib/model/trampoline';

test('a task that comes during another waits for those before it', () => {
  const order = [];
  enqueue(() => {
    enqueue(() => {
      enqueue(() => order.push('fourth'));
      order.push('second');
    });
    enqueue(() => order.push('third'));
    order.push('first');
  });
  expect(order).toEqual(['first', 'second', 'third', 'fourth']);
});

test('a fault is reported, and the tasks after it still run', async () => {
  const reported = new Promise((resolve) => (config.onUnhandledError = resolve));
  const after = jest.fn();
  enqueue(() => {
    enqueue(after);
    throw new Error('a bug');
  });
  expect(after).toHaveBeenCalled();
  expect(await reported).toEqual(new Error('a bug'));
  config.onUnhandledError = null;
});

test('a value outlasts the end of its stream, but not of its listener', () => {
  const source$ = new Subject<string>();
  const [stays, leaves] = [jest.fn(), jest.fn()];
  subscribeQueued(source$, stays);
  const leaving = subscribeQueued(source$, leaves);
  enqueue(() => {
    source$.next('news');
    source$.complete();
    leaving.unsubscribe();
  });
  expect([stays.mock.calls, leaves.mock.calls]).toEqual([[['news']], []]);
});
