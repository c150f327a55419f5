import type { Cause } from '../../../lib/model/events';
import { eventLogger } from '../../../lib/runtime/logging/event-log';

test('the log tells a cause once for each time that it happens', () => {
  const lines: string[] = [];
  const logEvent = eventLogger((_level, line) => lines.push(line));
  for (let time = 0; time < 2; time++) {
    const cause: Cause = { kind: 'operator', action: 'restart', path: 'a' };
    for (const type of ['stopping', 'starting'] as const) logEvent({ type, path: 'a', time, cause });
  }
  const restart = ['a is stopping because an operator asked for "restart a"', 'a is starting'];
  expect(lines).toEqual([...restart, ...restart]);
});
