import { VirtualHost } from '../../lib/host/virtual/host';
import { VirtualRun } from '../../lib/host/virtual/run';
import { awaitReady } from '../../lib/services/command/probes';
import { command, group, Rig } from '../support/rig';

const only = (keys: object) => group('root', { adjustments: 'unlimited' }, command('a', keys));

describe('ready', () => {
  test('a service that never gets ready has failed to start, and is stopped', () => {
    const rig = new Rig(only({ ready: { exec: 'probe', timeout: 5 }, start_retries: 0 }), { a: { sick: true } });
    const startUp = rig.cycle();
    rig.wait(4999);
    expect(rig.state('a')).toBe('starting');
    rig.wait(1);
    expect([startUp.over, rig.calls()]).toEqual([true, 'start a, TERM a']);
    expect(rig.nodeState('a')).toMatchObject({
      state: 'failed',
      cause: { reason: 'it was not ready in 5s: probe exited with code 1' },
    });
  });

  test('its retries keep no cycle open', () => {
    const rig = new Rig(only({ ready: { exec: 'probe', timeout: 5 } }), { a: { sick: true } });
    const startUp = rig.cycle();
    rig.wait(5000);
    expect(startUp.over).toBe(true);
  });

  test('failures ends the wait early', () => {
    const rig = new Rig(only({ ready: { exec: 'probe', interval: 1, failures: 3 }, start_retries: 0 }), {
      a: { sick: true },
    });
    rig.cycle();
    expect([1999, 1].map((time) => (rig.wait(time), rig.state('a')))).toEqual(['starting', 'failed']);
  });

  test('a log pattern is found across two writes, but not across two lines', () => {
    const rig = new Rig(only({ ready: { log: '^listening on \\d+' } }));
    rig.cycle();
    const states = ['listening\n', ' on 80\nlisten', 'ing on 80'].map(
      (text) => (rig.run('a').output$.next(text), rig.state('a')),
    );
    expect(states).toEqual(['starting', 'starting', 'running']);
  });

  test('a line counts for a wait that begins later, with any pattern', () => {
    const host = new VirtualHost();
    const run = new VirtualRun('a', { pid: 2, start: '0', boot: 'virtual' }, 0, '');
    run.output$.next('listening\n');
    const passed = ['lisening', 'listening', '^listen'].filter((source) => {
      const ready = { check: { kind: 'log', pattern: { source, flags: '' } }, timeout: 5000 };
      return awaitReady(run, 0, { ready }, host).subscribe().closed;
    });
    expect(passed).toEqual(['listening', '^listen']);
  });

  test('a job that gets its work done before it is ready has not failed', () => {
    const rig = new Rig(only({ ready: { log: 'never' }, restart_policy: 'transient' }), { a: { lives: 100, code: 0 } });
    rig.cycle();
    rig.wait(1000);
    expect([rig.calls(), rig.state('a')]).toEqual(['start a', 'exited']);
  });
});

describe('health', () => {
  const tree = only({ health: { exec: 'probe', interval: 10, failures: 2 } });

  test('only failures in a row are a death', () => {
    const rig = Rig.running(tree);
    const calls = [true, false, true, true].map(
      (sick) => ((rig.host.habits.a = { sick }), rig.wait(10_000), rig.calls()),
    );
    expect(calls).toEqual(['', '', '', 'TERM a, start a']);
  });

  test('a run of single stays for the verdict', () => {
    const rig = Rig.running(tree);
    rig.succeed();
    expect(rig.cycle().over).toBe(true);
    rig.succeed();
    rig.host.habits.a = { sick: true };
    const cycle = rig.cycle();
    expect(cycle.over).toBe(false);
    rig.wait(10_000);
    expect([cycle.over, rig.calls()]).toEqual([true, 'TERM a, start a']);
  });
});

test.each([false, true])('a service past its memory limit is restarted (found by single: %s)', (single) => {
  const rig = Rig.running(only({ limits: { memory: '1MB' } }));
  rig.host.habits.a = { weighs: 2 * 1024 * 1024 };
  if (single) {
    rig.succeed();
    rig.cycle();
  } else rig.wait(1000);
  expect(rig.calls()).toBe('TERM a, start a');
  expect(rig.events.find(({ type }) => type === 'died')?.cause).toMatchObject({
    reason: 'used 2MB of memory, past its limit of 1MB',
  });
});
