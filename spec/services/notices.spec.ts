import { map, Subject } from 'rxjs';
import { type Notices, withMessage } from '../../lib/model/notices';
import { command, group, Rig } from '../support/rig';

/** A tree with one service, and a way to send messages as that service's latest run. */
function notifying(keys: object) {
  const rig = new Rig(group('root', { adjustments: 'unlimited' }, command('a', keys)));
  const { host } = rig;
  const launch = host.launch.bind(host);
  const changed$ = new Subject<void>();
  let notices: Notices;
  const send = (message: string) => {
    notices = withMessage(notices, message, host.clock.now());
    changed$.next();
  };
  host.launch = (request) => {
    notices = { aliveAt: host.clock.now() };
    const source = { read: () => notices, changed$, resetWatchdog: () => send('WATCHDOG=1') };
    return launch(request).pipe(map((run) => Object.assign(run, { notices: source })));
  };
  rig.cycle();
  return { rig, send };
}

describe('ready.notify', () => {
  const keys = { ready: { notify: true, timeout: 5 }, start_retries: 0 };

  test('only a whole line of READY=1 ends the wait', () => {
    const { rig, send } = notifying(keys);
    const messages = ['STATUS=READY=1', 'READY=10', 'RELOADING=1', 'STATUS=up\nREADY=1\n', 'RELOADING=1'];
    const states = messages.map((message) => (send(message), rig.state('a')));
    expect(states).toEqual(['starting', 'starting', 'starting', 'running', 'running']);
  });

  test('a run can ask for more time, and its last status is in the reason', () => {
    const { rig, send } = notifying(keys);
    rig.wait(4000);
    send('EXTEND_TIMEOUT_USEC=6000000\nSTATUS=replaying\u001b[2J');
    expect([5999, 1].map((time) => (rig.wait(time), rig.state('a')))).toEqual(['starting', 'failed']);
    expect(rig.nodeState('a').cause.reason).toBe(
      'it was not ready in 10s: it sent no READY=1, and its last status was "replaying [2J"',
    );
  });
});

describe('health.watchdog', () => {
  const health = { watchdog: 30 };

  test('it begins when the run is ready, and each WATCHDOG=1 resets it', () => {
    const { rig, send } = notifying({ health, ready: { notify: true } });
    rig.wait(50_000);
    send('READY=1');
    rig.wait(29_999);
    send('WATCHDOG=1');
    rig.wait(29_999);
    expect(rig.calls()).toBe('start a');
    rig.wait(1);
    expect(rig.calls()).toBe('TERM a, start a');
  });

  test('cycles and other messages do not reset it', () => {
    const { rig, send } = notifying({ health });
    for (const message of ['STATUS=busy', 'READY=1', 'WATCHDOG=0']) {
      send(message);
      rig.cycle();
      rig.wait(10_000);
    }
    expect(rig.calls()).toBe('start a, TERM a, start a');
  });

  test.each([
    ['WATCHDOG=trigger', 0, 'start a, TERM a, start a'],
    ['WATCHDOG_USEC=2000000', 2000, 'start a, TERM a, start a'],
    ['WATCHDOG_USEC=90000000', 89_999, 'start a'],
    ['WATCHDOG_USEC=0', 3_600_000, 'start a'],
  ])('%s is obeyed', (message, time, calls) => {
    const { rig, send } = notifying({ health });
    rig.wait(2000);
    send(message);
    rig.wait(time);
    expect(rig.calls()).toBe(calls);
  });
});
