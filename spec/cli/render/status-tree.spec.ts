import { drawStatus } from '../../../lib/cli/render/status-tree';
import type { NodeStatus } from '../../../lib/query/status';

jest.mock('node:tty', () => ({ isatty: () => false }));

function node(path: string, more: Partial<NodeStatus>): NodeStatus {
  const blank = { pid: null, restarts: 0, since: null, uptime: null, held: false, reason: null };
  return { path, type: more.strategy ? 'supervisor' : 'service', state: 'running', ...blank, ...more };
}

test('it draws branches, budgets and each reason once, and obeys no control character', () => {
  const held = { state: 'stopped', reason: 'stopped by an operator' } as const;
  const nodes = [
    node('shop', { strategy: 'rest_for_one', budget: { used: 2, allowed: 1, window: '10s' } }),
    node('shop/jobs', { ...held, strategy: 'one_for_one', budget: { used: 1, allowed: 3, window: '12 cycles' } }),
    node('shop/jobs/mail', held),
    node('shop/web', { pid: 42, uptime: 200, restarts: 1 }),
    node('shop/db', { state: 'failed', reason: 'bad\x1b[2J' }),
  ];
  expect(drawStatus({ daemon: { pid: 7 }, nodes })).toEqual([
    'the daemon is running (pid 7)',
    'shop        running   rest_for_one, 2 adjustments in 10s (1 allowed)',
    '├─ jobs     stopped   one_for_one, 1 of 3 adjustments in 12 cycles, stopped by an operator',
    '│  └─ mail  stopped',
    '├─ web      running   pid 42, up 3m 20s, 1 restart',
    '└─ db       failed    bad\\x1b[2J',
  ]);
});
