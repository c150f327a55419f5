import { existsSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import type { ControlServer } from '../../lib/api/server';
import { Housekeeping } from '../../lib/daemon/housekeeping';
import type { Runtime } from '../../lib/runtime/runtime';
import { useFolder } from '../store/support';

const at = useFolder();

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('the pid file is touched within every minute, written again if lost, and removed at the end', async () => {
  const pidfile = at('pid');
  const runtime = {
    config: { settings: { pidfile, interval: 3_600_000 } },
    lock: { renew: () => true },
    reconfigurer: { restoreChanges: jest.fn() },
    paths: { store: __filename },
  };
  const server = { listen: jest.fn(), stopListening: jest.fn() };
  const housekeeping = new Housekeeping(runtime as Runtime, server as unknown as ControlServer, false, jest.fn());
  await housekeeping.begin();

  utimesSync(pidfile, 1, 1);
  await jest.advanceTimersByTimeAsync(60_000);
  expect(Date.now() - statSync(pidfile).mtimeMs).toBeLessThan(60_000);

  rmSync(pidfile);
  await jest.advanceTimersByTimeAsync(60_000);
  expect(readFileSync(pidfile, 'utf8')).toBe(`${process.pid}\n`);

  housekeeping.end();
  expect(existsSync(pidfile)).toBe(false);
});
