import { loadLibc } from '../../lib/host/linux/libc';
import { DEFAULT_OUTPUT } from '../../lib/model/defaults';
import { flushSyslog, sendSyslog } from '../../lib/output';
import { routesOf } from '../../lib/output/route';
import { syslogSink } from '../../lib/output/sinks/syslog';
import { SYSLOG_TIMEOUT_MS } from '../../lib/output/sinks/syslog-channel';
import { listenAsSyslog } from '../interop/syslog-listener';
import { describeIf } from '../support/describe-if';
import { until } from '../support/until';
import { Sandbox } from './support/sandbox';

/** More than a socket's queue and our send buffer hold. */
const BURST = Array.from({ length: 2000 }, (_, index) => String(index));

describeIf(loadLibc() !== undefined)('a syslog that does not read for a while', () => {
  let syslog: ReturnType<typeof listenAsSyslog>;
  let unsent: string[];
  let now: number;
  const heard = () => syslog.received().map((line) => line.slice(line.indexOf(': ') + 2));
  const send = (message: string) => sendSyslog({ tag: 'us', level: 'info', message }, (why) => unsent.push(why));
  const writerOf = (output = {}) => {
    const sink = syslogSink(routesOf('shop/web', { ...DEFAULT_OUTPUT, stdout: 'syslog', ...output }, '/')[0]);
    return (text: string) => sink.write({ bytes: Buffer.from(text), overdue: true, isLastTry: false });
  };

  beforeEach(() => {
    syslog = listenAsSyslog((process.env.SIMPLEVISOR_SYSLOG_SOCKET = new Sandbox().path('syslog')));
    [unsent, now] = [[], 0];
    jest.spyOn(performance, 'now').mockImplementation(() => now);
  });
  afterEach(() => {
    jest.restoreAllMocks();
    syslog.close();
  });

  it('gets all our own lines, in order and ahead of a service’s', async () => {
    BURST.forEach(send);
    now += SYSLOG_TIMEOUT_MS - 1;
    const write = writerOf();
    while (write('service\n') === 0) heard();
    await flushSyslog();
    expect([heard(), unsent]).toEqual([[...BURST, 'service'], []]);
  });

  it('is given up once it has taken nothing for a while, until it reads again', async () => {
    BURST.forEach(send);
    now += SYSLOG_TIMEOUT_MS;
    await until(() => unsent.length > 0);
    expect(() => writerOf()('lost\n')).toThrow('syslog is not keeping up');
    expect(heard().length + unsent.length).toBe(BURST.length);
    send('again');
    expect(heard().at(-1)).toBe('again');
  });

  it('costs a service no line while it takes another’s', () => {
    const [chatty, quiet] = [writerOf(), writerOf({ syslogTag: 'quiet' })];
    for (let round = 0; round < 3; round++, now += SYSLOG_TIMEOUT_MS - 1, heard()) {
      while (chatty('chatter\n') > 0);
      expect(quiet('hi\n')).toBe(0);
    }
    quiet('hi\n');
    expect([syslog.received()[0], syslog.received().at(-1)]).toEqual([
      expect.stringMatching(/ shop\/web: chatter$/),
      expect.stringMatching(/ quiet: hi$/),
    ]);
  });
});
