import { readObject } from '../../lib/library/source';

const task = { name: 'a', task: async () => undefined };

test('a task under a placement is refused', () => {
  const simplevisor = { cluster: { etcd: 'http://127.0.0.1:1', name: 'spec' } };
  expect(() => readObject({ simplevisor, entry: { placement: 'one', children: [task] } })).toThrow(
    'could not be killed',
  );
});

test('a task takes no hook and no overlap from defaults', () => {
  const defaults = { overlap: true, before_start: 'x', reload_signal: 'HUP' };
  const [{ kind, overlap, hooks, reloadSignal }] = readObject({ entry: { defaults, children: [task] } }).config.root[
    'children'
  ];
  expect([kind, overlap, hooks, reloadSignal]).toEqual(['task', undefined, undefined, undefined]);
});
