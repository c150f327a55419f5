import { NEVER } from 'rxjs';
import { VirtualHost } from '../../lib/host/virtual/host';
import { VirtualRun } from '../../lib/host/virtual/run';
import { DEFAULT_STOP } from '../../lib/model/defaults';
import { terminate } from '../../lib/services/command/terminate';

test('CONT comes before a stop request, and after each signal that needs it', () => {
  const calls: string[] = [];
  const host = Object.assign(new VirtualHost(), { probe: () => (calls.push('request'), NEVER) });
  const run = Object.assign(new VirtualRun('a', { pid: 2, start: '0', boot: 'virtual' }, 0, ''), {
    signal: (signal: string) => void calls.push(signal),
    resume: () => void calls.push('CONT'),
  });
  const request = { method: 'POST', url: 'http://127.0.0.1:1/quit' } as const;
  terminate(run, { ...DEFAULT_STOP, request, signals: ['INT', 'TSTP', 'TERM'] }, host).subscribe();
  host.clock.advance(60_000);
  expect(calls.join(' ')).toBe('CONT request INT CONT TSTP TERM CONT KILL');
});
