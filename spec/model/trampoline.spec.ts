import { config, Subject } from 'rxjs';
import { afterCommit, afterMessages, enqueue, subscribeQueued } from '../../lib/model/trampoline';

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

test('a step is all its messages, then its commit, and then its effects', () => {
  const order = [];
  enqueue(() => {
    afterCommit(() => order.push('effect'));
    afterMessages(() => order.push('commit'));
    enqueue(() => enqueue(() => order.push('message')));
  });
  expect(order).toEqual(['message', 'commit', 'effect']);
});

test('what a commit leads to is heard and committed before any effect', () => {
  const order = [];
  enqueue(() => {
    afterCommit(() => order.push('effect'));
    afterMessages(() => {
      afterMessages(() => order.push('second commit'));
      enqueue(() => order.push('message'));
    });
  });
  expect(order).toEqual(['message', 'second commit', 'effect']);
});

test('what an effect leads to is committed before the next effect, and its own effects come last', () => {
  const order = [];
  enqueue(() => {
    afterCommit(() => {
      afterCommit(() => order.push('third effect'));
      afterMessages(() => order.push('commit'));
      enqueue(() => order.push('message'));
      order.push('first effect');
    });
    afterCommit(() => order.push('second effect'));
  });
  expect(order).toEqual(['first effect', 'message', 'commit', 'second effect', 'third effect']);
});

test.each([afterMessages, afterCommit])('outside a step, %p runs its task at once', (queue) => {
  const task = jest.fn();
  queue(task);
  expect(task).toHaveBeenCalledTimes(1);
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
