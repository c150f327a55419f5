import { map, NEVER, type Observable, of, Subject } from 'rxjs';
import { specOf } from '../config/support';
import { command, group, Rig } from '../support/rig';

/** What one run has told us, and how it answers. */
class Channel {
  isLoaded = true;
  isBorrowing = false;
  isListening = false;
  readonly sent: string[] = [];
  readonly received: string[] = [];
  drained$: Observable<unknown> = of(undefined);
  takesMessages$: Observable<boolean> = of(true);

  sharesWith = (user?: string) => user === undefined;
  read = () => ({ ...this, hasSent: (message: string) => this.sent.includes(message) });
  drain = () => this.drained$;
  send = (message: string) => (this.received.push(message), this.takesMessages$);
}

const treeOf = (keys: object) => group('root', {}, command('a', { start_retries: 0, stop_timeout: 10, ...keys }));

function started(keys: object) {
  const rig = new Rig(treeOf(keys));
  const launch = rig.host.launch.bind(rig.host);
  const channels: Channel[] = [];
  const newChannel = () => channels[channels.push(new Channel()) - 1];
  rig.host.launch = (request) =>
    launch(request).pipe(map((run) => Object.assign(run, { node: request.program.ipc && newChannel() })));
  rig.cycle();
  rig.calls();
  const statesAfter = (...times: number[]) => times.map((time) => (rig.wait(time), rig.state('a')));
  return { rig, channels, statesAfter, reason: () => rig.nodeState('a').cause.reason };
}

describe('readiness', () => {
  test('only the awaited message ends the wait', () => {
    const { channels, statesAfter } = started({ ipc: true, ready: { message: 'ready' } });
    channels[0].sent.push('online');
    expect(statesAfter(5000)).toEqual(['starting']);
    channels[0].sent.push('ready');
    expect(statesAfter(100)).toEqual(['running']);
  });

  test('a message that never comes fails the start', () => {
    const { statesAfter, reason } = started({ ipc: true, ready: { message: 'ready', timeout: 3.05 } });
    expect(statesAfter(3049, 1)).toEqual(['starting', 'failed']);
    expect(reason()).toMatch(/^it was not ready in .*: it did not call process.send\("ready"\)$/);
  });

  test.each([{ message: 'ready' }, { listening: true }, { log: 'up' }, { tcp: 80 }])(
    'with on_timeout: pass, %j passes at its timeout',
    (check) => {
      const { statesAfter } = started({ node_cluster: true, ready: { ...check, timeout: 5, on_timeout: 'pass' } });
      expect(statesAfter(4999, 1)).toEqual(['starting', 'running']);
    },
  );

  test('a worker is ready when it listens, or after 3s if it never does', () => {
    const [server, consumer] = [started({ node_cluster: true }), started({ node_cluster: true })];
    server.channels[0].isListening = true;
    expect(server.statesAfter(100)).toEqual(['running']);
    expect(consumer.statesAfter(2999, 1)).toEqual(['starting', 'running']);
  });

  test('a worker that waits for hung ones to lend it the port is not ready', () => {
    const { channels, statesAfter, reason } = started({ node_cluster: true });
    channels[0].isBorrowing = true;
    expect(statesAfter(59_999, 1)).toEqual(['starting', 'failed']);
    expect(reason()).toContain('no other worker has answered');
  });

  test('ready.listening insists', () => {
    const { statesAfter, reason } = started({ node_cluster: true, ready: { listening: true, timeout: 5 } });
    expect([statesAfter(5000), reason()]).toEqual([['failed'], 'it was not ready in 5s: it did not listen']);
  });

  test('a probe of the port counts only once this worker listens', () => {
    const { channels, statesAfter } = started({ node_cluster: true, ready: { tcp: 80 } });
    expect(statesAfter(5000)).toEqual(['starting']);
    channels[0].isListening = true;
    expect(statesAfter(100)).toEqual(['running']);
  });
});

describe('a restart', () => {
  test('a worker that listens stays until its replacement listens, however long that takes', () => {
    const { rig, channels } = started({ node_cluster: true });
    channels[0].isListening = true;
    rig.wait(100);
    rig.request('restart', 'a');
    rig.wait(30_000);
    expect(rig.calls()).toBe('start a');
    channels[1].isListening = true;
    rig.wait(100);
    expect(rig.calls()).toBe('TERM a');
  });

  test.each([
    ['was no worker', {}, { node_cluster: true }],
    ['had another user', { node_cluster: true }, { node_cluster: true, user: 'nobody' }],
  ])('a run that %s is stopped first, since it would keep the port', (_what, before, after) => {
    const { rig } = started(before);
    rig.wait(3000);
    rig.succeed(specOf(treeOf(after)));
    rig.cycle();
    expect(rig.calls()).toBe('TERM a, start a');
  });
});

describe('a stop', () => {
  function stopped(keys: object, answers: Partial<Channel>) {
    const { rig, channels } = started(keys);
    Object.assign(channels[0], answers);
    rig.wait(3000);
    rig.request('stop', 'a');
    return { rig, channel: channels[0] };
  }

  test('a worker gets its signal when it has drained, or after stop_timeout', () => {
    const drained$ = new Subject<void>();
    const [quick, slow] = [drained$, NEVER].map((each) => stopped({ node_cluster: true }, { drained$: each }).rig);
    slow.wait(9999);
    expect([quick.calls(), slow.calls()]).toEqual(['', '']);
    drained$.next();
    slow.wait(1);
    expect([quick.calls(), slow.calls()]).toEqual(['TERM a', 'TERM a']);
  });

  test('stop_message takes the place of the signals', () => {
    const { rig, channel } = stopped({ ipc: true, stop_message: 'shutdown' }, {});
    rig.wait(9999);
    expect([channel.received, rig.calls()]).toEqual([['shutdown'], '']);
    rig.wait(1);
    expect(rig.calls()).toBe('KILL a');
  });

  test('a program that cannot take the message gets the signals', () => {
    const { rig } = stopped({ ipc: true, stop_message: 'shutdown' }, { takesMessages$: of(false) });
    expect(rig.calls()).toBe('TERM a');
  });
});
