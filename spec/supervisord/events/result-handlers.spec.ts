import { loadResultHandler } from '../../../lib/supervisord/events/result-handlers';
import { listener, ListenerRig } from './support';

const HEADER = 'processname:web groupname:web pid:7 channel:stderr';

test.each([
  [`${HEADER}\none\n\nthree\n`, `${HEADER}\nother`, 'web stderr | one\nweb stderr | \nweb stderr | three\n'],
  ['OK', `${HEADER}\nunfinished`, 'web stderr | unfinished\n'],
  ['when:60', 'when:60', ''],
])('builtin:print takes the result %j of the payload %j', async (result, payload, expected) => {
  let printed = '';
  const handler = await loadResultHandler({ module: 'builtin', export: 'print' }, (text) => (printed += text));
  const event = { name: 'PROCESS_LOG_STDERR', payload, serial: 0, pool: 'p', poolSerial: 0 };
  expect(handler(event, Buffer.from(result))).not.toBe(false);
  expect(printed).toBe(expected);
});

test.each(['builtin:accept', '/no/such/plugin.js'])('with the handler %s no event is retried', async (handler) => {
  const ear = listener('ear', 'REMOTE_COMMUNICATION', { result_handler: handler });
  const bench = await ListenerRig.of({ name: 'top', children: [ear] });
  await bench.ready('ear');
  await bench.remote('first', 'second');
  expect(bench.inbox('ear')).toEqual([expect.stringContaining('first')]);
  await bench.say('ear', 'RESULT 4\nmineREADY\n');
  expect(bench.inbox('ear')).toEqual([expect.stringContaining('second')]);
  expect([bench.logged, bench.printed]).toEqual([[], '']);
});
