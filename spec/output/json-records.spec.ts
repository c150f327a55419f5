import { DEFAULT_OUTPUT } from '../../lib/model/defaults';
import { Pump } from '../../lib/output/pipes/pump';
import { routesOf } from '../../lib/output/route';
import { consoleSink } from '../../lib/output/sinks/console-sink';

/** Pumps each piece as if it had waited long enough, and the last after its writer has gone. */
function recordsOf(...pieces: (string | Buffer)[]) {
  let [waiting, hasWriters, shown] = [Buffer.alloc(0), true, ''];
  const writer = { offer: (render) => ((shown += render()), true), writeOwn: (bytes) => (shown += bytes) };
  const reader = {
    peek: () => (waiting.length > 0 || hasWriters ? waiting : undefined),
    hasWriters: () => hasWriters,
    consume: (count) => (waiting = waiting.subarray(count)),
    watch() {},
  };
  const [route] = routesOf('a', DEFAULT_OUTPUT, '/logs');
  const openSink = () => consoleSink(route, writer, { format: 'json', colour: false, echo: false });
  const pump = new Pump('', () => reader, { openSink, onBytes() {}, onWritten() {}, onEnded() {} });
  pieces.forEach((piece, index) => {
    [waiting, hasWriters] = [Buffer.from(piece), index < pieces.length - 1];
    pump.drain(true);
  });
  const records = shown.split('\n').filter(Boolean);
  return records.map((line) => JSON.parse(line)).map(({ message, partial }) => [message, partial]);
}

test('every piece of a long line but the last is marked', () => {
  const line = '€'.repeat(25_000);
  const records = recordsOf(`${line}\nshort\n`);
  expect(records.map(([, partial]) => partial)).toEqual([true, true, undefined, undefined]);
  expect(records.map(([message]) => message).join('')).toBe(`${line}short`);
});

test('a character that is split between two pieces arrives whole', () => {
  const bytes = Buffer.from('café\n');
  expect(recordsOf(bytes.subarray(0, 4), bytes.subarray(4))).toEqual([
    ['caf', true],
    ['é', undefined],
  ]);
});

test('a run’s last record is never marked', () => {
  expect(recordsOf('end')).toEqual([['end', undefined]]);
  expect(recordsOf('prompt', '')).toEqual([
    ['prompt', true],
    ['', undefined],
  ]);
});
