import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { configFromObject } from '../../lib/config';
import { loadLibc } from '../../lib/host/linux/libc';
import { DEFAULT_OUTPUT } from '../../lib/model/defaults';
import { makeFifos } from '../../lib/output/pipes/fifo-files';
import { WRITE_AHEAD_FIFO, WriteAheadPipe } from '../../lib/output/pipes/write-ahead';
import { changesInPlace, routesOf } from '../../lib/output/route';
import { formattedStream } from '../../lib/output/sinks/formatted-stream';
import { LogFileRegistry } from '../../lib/output/sinks/log-file-registry';
import { inSamePeriod } from '../../lib/output/sinks/period';
import { backupsOf } from '../../lib/output/sinks/rotate';
import type { Sink } from '../../lib/output/sinks/sink';
import { sinkFor } from '../../lib/output/sinks/sink-for-route';
import { describeIf } from '../support/describe-if';
import { textOf } from '../support/files';

const NOW = new Date(2031, 2, 5, 9, 30, 7, 89);
const T = `${NOW.toISOString()} `;
const [HOUR, DAY] = [3_600_000, 86_400_000];
const STAMPED = { timestamps: true };

let folder: string;
let files: LogFileRegistry;
let now: number;
let warnings: string[];
const sinks: Sink[] = [];
const at = (name: string) => join(folder, name);
const read = (name: string) => textOf(at(name));
const pieces = (name: string) =>
  [...backupsOf(at(name)).map((backup) => textOf(backup.name))].reverse().concat(read(name));
const recordsIn = (name: string) =>
  read(name)
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const notes = () => fs.readdirSync(folder).filter((name) => name.endsWith('.note'));

function offer(sink: Sink, text: string | Buffer, endsOutput = false) {
  for (let bytes = Buffer.from(text); bytes.length > 0;) {
    const claim = (count: number) => bytes.subarray(0, count);
    const taken = sink.write({ bytes, overdue: true, isLastTry: false, endsOutput, claim });
    expect(taken).toBeGreaterThan(0);
    bytes = bytes.subarray(taken);
  }
}

/** The sink of the pipe called `fifo`. */
function open(name: string, logs: object, { fifo = 'a', copy = '' } = {}) {
  const route = {
    path: fifo,
    stream: 'stdout',
    target: name ? { kind: 'file', file: at(name) } : { kind: 'none' },
    ...(copy && { copy: { kind: 'file', file: at(copy) } }),
    rotation: { ...DEFAULT_OUTPUT.rotation, ...logs },
  } as const;
  const sink = sinkFor(route, fifo, files, { logDirectory: folder, log: (_, message) => warnings.push(message) });
  sinks.push(sink);
  return { sink, write: (text: string | Buffer, endsOutput = false) => offer(sink, text, endsOutput) };
}

/** As after `kill -9`, nothing is closed and nothing is remembered. */
const takeOver = () => void (files = new LogFileRegistry(() => folder));
const closeAll = () => sinks.splice(0).forEach((sink) => sink.close?.());

function clear() {
  closeAll();
  for (const name of fs.readdirSync(folder)) fs.rmSync(at(name), { recursive: true });
  takeOver();
}

beforeEach(() => {
  folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'line-formats-')));
  [now, warnings] = [NOW.getTime(), []];
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  takeOver();
});
afterEach(() => {
  jest.restoreAllMocks();
  closeAll();
  fs.rmSync(folder, { recursive: true });
});

describe('timestamps', () => {
  it('give each line one stamp, however the writes, rotations and take-overs fall', () => {
    const step = fc.record({ text: fc.stringMatching(/^[aé\n\r]{1,8}$/), isKilled: fc.boolean() });
    const property = fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
      clear();
      const logs = { ...STAMPED, maxSize: 200, backups: Infinity };
      let { write } = open('a.log', logs);
      for (const { text, isKilled } of steps) {
        if (isKilled) takeOver();
        if (isKilled) ({ write } = open('a.log', logs));
        write(text);
      }
      const said = steps.map(({ text }) => text).join('');
      expect(pieces('a.log').join('')).toBe(said.replace(/[^\n]*\n|[^\n]+/g, (line) => T + line));
      for (const backup of pieces('a.log').slice(0, -1)) expect(backup).toMatch(/\n$/);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('count towards max_size', () => {
    open('a.log', { ...STAMPED, maxSize: 60 }).write('1\n2\n3\n');
    expect(pieces('a.log')).toEqual([`${T}1\n${T}2\n`, `${T}3\n`]);
  });

  it('leave bytes that are no text as they are', () => {
    open('a.log', { timestamps: 'H[時]' }).write(Buffer.of(0xff, 0, 10));
    expect(fs.readFileSync(at('a.log'))).toEqual(Buffer.concat([Buffer.from('9時 '), Buffer.of(0xff, 0, 10)]));
  });

  it('take a format, in local time', () => {
    open('a.log', { timestamps: 'YYYY-MM-DD HH:mm:ss.SSS[ $&:]' }).write('1\n2\n');
    expect(read('a.log')).toBe('2031-03-05 09:30:07.089 $&: 1\n2031-03-05 09:30:07.089 $&: 2\n');
  });

  it('end the last line of a run, also behind a link, and leave no note', () => {
    fs.symlinkSync('a.log', at('link'));
    open('link', STAMPED).write('last');
    takeOver();
    const { sink, write } = open('link', STAMPED);
    sink.endRun?.();
    write('first\n');
    closeAll();
    expect([read('a.log'), notes()]).toEqual([`${T}last\n${T}first\n`, []]);
  });

  it('never continue a line of another, with stamps or without', () => {
    fs.writeFileSync(at('all'), 'old');
    open('all', STAMPED).write('a1');
    takeOver();
    const [a, b, c] = [open('all', STAMPED), open('all', STAMPED, { fifo: 'b' }), open('all', {}, { fifo: 'c' })];
    b.write('b1');
    a.sink.endRun?.();
    b.write('b2');
    c.write('c1');
    b.write('b3\n');
    expect(read('all')).toBe(`old\n${T}a1\n${T}b1b2\nc1\n${T}b3\n`);
  });

  it('break a line that has no end, so that the file is still rotated', () => {
    const { write } = open('a.log', { ...STAMPED, maxSize: 40 });
    for (let count = 0; count < 3; count++) write('.'.repeat(30));
    expect(pieces('a.log')).toEqual([`${T}${'.'.repeat(60)}\n`, T + '.'.repeat(30)]);
  });

  it('reach a reader that takes a few bytes at a time', () => {
    let [got, isReady] = ['', false];
    const slow: Sink = {
      name: 'slow',
      wantsLines: () => false,
      write({ bytes }) {
        isReady = !isReady;
        const taken = bytes.subarray(0, isReady ? 7 : 0);
        got += taken.toString();
        return taken.length;
      },
    };
    const sink = formattedStream(slow, {
      path: 'a',
      stream: 'stdout',
      rotation: { ...DEFAULT_OUTPUT.rotation, ...STAMPED },
    });
    for (const text of ['1\n2', '3\n4']) {
      const request = {
        bytes: Buffer.from(text),
        overdue: false,
        isLastTry: false,
        endsOutput: false,
        claim: jest.fn(),
      };
      while (sink.write(request) === 0);
    }
    expect(got).toBe(`${T}1\n${T}23\n${T}4`);
  });
});

describe('JSON lines', () => {
  it('have the time, the fields and the text', () => {
    const logs = { json: true, timestamps: 'HH:mm', timeField: 'at', fields: { id: 0, stream: 'out' } };
    open('a.log', logs).write('say "hi"\t\\\n\n');
    const fields = { at: '09:30', path: 'a', stream: 'out', id: 0 };
    expect(recordsIn('a.log')).toEqual([
      { ...fields, message: 'say "hi"\t\\' },
      { ...fields, message: '' },
    ]);
  });

  it('carry a long line in pieces, with no character cut', () => {
    const line = '€'.repeat(50_000);
    open('a.log', { json: true }).write(`${line}\nlast`, true);
    const records = recordsIn('a.log');
    expect(records.map(({ partial }) => partial)).toEqual([true, true, undefined, undefined]);
    expect(records.map(({ message }) => message).join('')).toBe(`${line}last`);
  });

  it('keep half a character back, until nothing else is left', () => {
    open('a.log', { json: true }).write(Buffer.from('a€').subarray(0, 3));
    expect(recordsIn('a.log').map(({ message }) => message)).toEqual(['a', '\ufffd']);
  });
});

describe('rotation by the clock', () => {
  it.each([
    ['hour', new Date(2031, 2, 5, 9), new Date(2031, 2, 5, 10)],
    ['day', new Date(2031, 2, 30), new Date(2031, 2, 31)],
    ['week', new Date(2030, 11, 30), new Date(2031, 0, 6)],
  ] as const)('knows where a local %s begins and ends', (period, start, end) => {
    const times = [+start - 1, +end - 0.5, +end];
    expect(times.map((time) => inSamePeriod(period, +start, time))).toEqual([false, true, false]);
  });

  it('comes with the first line of a period, and makes no file for a silent one', () => {
    const { write } = open('a.log', { every: 'day' });
    for (const [pause, text] of [
      [DAY, '1\n'],
      [HOUR, '2\n'],
      [3 * DAY, '3\n4\n'],
      [1, '5\n'],
    ] as const) {
      now += pause;
      write(text);
    }
    expect(pieces('a.log')).toEqual(['1\n2\n', '3\n4\n5\n']);
  });

  it.each([{}, STAMPED])('lets a line end first, and is remembered by a successor (%j)', (format) => {
    const logs = { ...format, every: 'hour' };
    open('a.log', logs).write('begun');
    for (const text of [', more', ', ended\nnext\n']) {
      now = NOW.getTime() + HOUR;
      fs.utimesSync(at('a.log'), new Date(now), new Date(now));
      takeOver();
      open('a.log', logs).write(text);
    }
    expect(pieces('a.log').map((text) => text.replace(/^\S+Z /, ''))).toEqual(['begun, more, ended\n', 'next\n']);
  });

  it.each([
    [0, ['old\nnew\n']],
    [DAY, ['old\n', 'new\n']],
  ])('goes by the last change of a file that it finds, %i ms ago', (age, expected) => {
    fs.writeFileSync(at('a.log'), 'old\n');
    fs.utimesSync(at('a.log'), NOW, new Date(now - age));
    open('a.log', { every: 'day' }).write('new\n');
    expect(pieces('a.log')).toEqual(expected);
  });

  it.each([
    ['day', 2],
    [undefined, 1],
  ])('takes the longest period of those who share a file: hour and %s', (every, count) => {
    const { write } = open('all', { every: 'hour' });
    open('all', { every }, { fifo: 'b' });
    for (const pause of [0, HOUR, DAY]) {
      now += pause;
      write('line\n');
    }
    expect(pieces('all')).toHaveLength(count);
  });
});

describe('a combined log', () => {
  it('gets both streams, and rotates by itself, with one descriptor to spare', () => {
    files.maxOpen = 1;
    const logs = { maxSize: 6 };
    const [out, err] = [open('out', logs, { copy: 'both' }), open('err', logs, { fifo: 'b', copy: 'both' })];
    err.write('e1\n');
    out.write('o1\no2\no3\n');
    expect(['out', 'err', 'both'].map(pieces)).toEqual([['o1\no2\n', 'o3\n'], ['e1\n'], ['e1\no1\n', 'o2\no3\n']]);
  });

  it('gets a stream that goes nowhere else', () => {
    open('', STAMPED, { copy: 'both' }).write('1\n');
    expect(read('both')).toBe(`${T}1\n`);
  });

  it('costs the stream’s own file nothing when it fails, and warns once', () => {
    fs.mkdirSync(at('both'));
    const { write } = open('out', STAMPED, { copy: 'both' });
    for (const text of ['1\n', '2\n']) write(text);
    expect([read('out'), warnings]).toEqual([
      `${T}1\n${T}2\n`,
      [expect.stringContaining(`not reaching ${at('both')}`)],
    ]);
  });

  it('gets all that the stream’s own file loses', () => {
    fs.mkdirSync(at('out'));
    expect(() => open('out', { maxSize: 2 }, { copy: 'both' }).write('1\n2\n3\n')).toThrow('EISDIR');
    expect(pieces('both')).toEqual(['1\n', '2\n', '3\n']);
  });
});

describeIf(loadLibc() !== undefined)('a write that is killed after any byte', () => {
  it.each([{}, STAMPED, { json: true }])('is finished in both files, with the time that it had (%j)', (logs) => {
    const bytes = Buffer.from('1\né\n3');
    makeFifos([at(WRITE_AHEAD_FIFO), at('a.pipe')]);
    const writeAhead = new WriteAheadPipe(loadLibc()!, folder);
    const reader = writeAhead.openReader(at('a.pipe'), () => undefined);
    const { sink } = open('out', logs, { copy: 'both' });
    const claim = (count, position) => bytes.subarray(0, reader.claim(count, position));
    for (let kept = 0, length = 1; kept <= 2 * length; kept++) {
      for (const name of ['out', 'both']) fs.truncateSync(at(name));
      fs.writeFileSync(at('a.pipe'), bytes);
      sink.write({ bytes, overdue: true, isLastTry: false, endsOutput: false, claim });
      const whole = read('out');
      length = Buffer.byteLength(whole);
      fs.truncateSync(at('out'), Math.min(kept, length));
      fs.truncateSync(at('both'), Math.max(0, kept - length));
      now += 1000;
      writeAhead.recover();
      expect([read('out'), read('both')]).toEqual([whole, whole]);
    }
    reader.close();
    writeAhead.close();
  });
});

describe('the config', () => {
  const load = (keys: object) =>
    configFromObject({ entry: { name: 'top', children: [{ name: 'a', command: 'true', ...keys }] } }, folder, {});
  const outputOf = (keys: object) => load(keys).config.root.children[0].program.output;
  const routes = (keys: object) => routesOf('a', outputOf(keys), folder);

  it.each([
    [{ logs: { timestamps: 'iso' } }, 'use true, false or a format such as'],
    [{ logs: { timestamps: '%Y-%m-%d %H:%M' } }, 'write the format without %'],
    [{ logs: { timestamps: 'HH\nmm' } }, 'no line break'],
    [{ logs: { every: 'month' } }, 'use hour, day or week'],
    [{ logs: { json: true, fields: { message: 'x' } } }, 'use another name than "message"'],
    [{ logs: { json: true, fields: { tags: ['x'] } } }, 'give "tags" one value'],
    [{ combined_log: 'none' }, 'name a file'],
  ])('refuses %j', (keys, cure) => {
    expect(() => load(keys)).toThrow(cure);
  });

  it.each([
    [{ logs: { fields: { id: 1 } } }, 1],
    [{ logs: { json: true }, stderr: 'separate', stderr_logs: { fields: { id: 1 } } }, 0],
    [{ logs: STAMPED, stdout: 'syslog' }, 1],
    [{ logs: STAMPED, stdout: 'inherit' }, 0],
    [{ logs: { every: 'day' }, stdout: 'none', combined_log: 'both' }, 0],
  ])('warns of what has no effect: %j', (keys, count) => {
    expect(load(keys).warnings).toHaveLength(count);
  });

  it('reads the numbers and booleans among the fields', () => {
    const fields = { id: '3', version: '1.10', isLive: 'true', owner: 'null', empty: '' };
    expect(outputOf({ logs: { json: true, fields } }).rotation.fields).toEqual({ ...fields, id: 3, isLive: true });
  });

  it('adds nothing to a fingerprint for what is turned off', () => {
    expect(outputOf({ logs: { timestamps: false, json: false } })).toStrictEqual(DEFAULT_OUTPUT);
  });

  it('gives each stream a pipe for JSON, and copies none to the file that it goes to', () => {
    expect(routes({ logs: { json: true } }).map(({ stream }) => stream)).toEqual(['stdout', 'stderr']);
    const copies = routes({ stdout: 'both', stderr: 'err', combined_log: './both' }).map(({ copy }) => copy);
    expect(copies).toEqual([undefined, { kind: 'file', file: at('both') }]);
  });

  it('keeps the format when a running service gets a new mode', () => {
    const logs = { ...STAMPED, every: 'day' };
    const output = outputOf({ logs: { ...logs, mode: 'umask' } });
    expect(changesInPlace(routes({ logs })[0], output, folder)?.rotation).toStrictEqual(output.rotation);
  });
});
